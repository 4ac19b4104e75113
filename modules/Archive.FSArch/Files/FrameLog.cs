using Microsoft.Win32.SafeHandles;

namespace Ferrule.Modules.FSArch;

/// <summary>Adds frames to the end of a file, made when first needed. A failed write leaves the end where it was.</summary>
internal sealed class FrameLog(string path, FileKind kind, long length = 0) : IDisposable
{
    private SafeFileHandle? handle;

    public string Path => path;

    /// <summary>Where the next frame goes.</summary>
    public long End { get; private set; } = Math.Max(length, Framing.SignatureLength);

    /// <summary>Writes finished frames, which are on the disk on return.</summary>
    public void Append(ReadOnlySpan<byte> frames)
    {
        try
        {
            handle ??= Open();
            RandomAccess.Write(handle, frames, End);
            RandomAccess.FlushToDisk(handle);
            End += frames.Length;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        handle?.Dispose();
        handle = null;
    }

    private SafeFileHandle Open()
    {
        var opened = handle = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.Read | FileShare.Delete);
        RandomAccess.Write(opened, Framing.Signature(kind), 0);
        RandomAccess.SetLength(opened, End);
        Disk.SyncFolderOf(path);
        return opened;
    }
}
