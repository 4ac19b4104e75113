using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace Ferrule.Modules.FSArch;

/// <summary>Reads a file, frame by frame or at given places. What it returns is valid until the next call.</summary>
internal sealed class FrameFile : IDisposable
{
    private const int ReadAhead = 16 << 10;

    private readonly SafeFileHandle handle;
    private byte[] buffer = [];
    private long bufferOffset;
    private int buffered;

    public FrameFile(string path, FileKind kind)
    {
        handle = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        (Path, Kind, Length) = (path, kind, RandomAccess.GetLength(handle));
    }

    public string Path { get; }

    public FileKind Kind { get; }

    public long Length { get; }

    /// <summary>The end of the last frame that <see cref="TryReadNext"/> gave.</summary>
    public long Position { get; private set; }

    /// <summary>Bytes from a place; fewer if the file ends first.</summary>
    public ReadOnlySpan<byte> Read(long offset, int count)
    {
        count = offset < 0 ? 0 : (int)Math.Clamp(Length - offset, 0, count);
        if (count > 0 && (offset < bufferOffset || offset + count > bufferOffset + buffered))
        {
            Fill(offset, Math.Max(count, ReadAhead));
        }

        return count == 0 ? [] : buffer.AsSpan(0, buffered)[(int)(offset - bufferOffset)..][..Math.Min(count, buffered)];
    }

    /// <summary>The content of the frame at a place, if it is intact.</summary>
    public bool TryReadAt(long offset, out ReadOnlySpan<byte> content)
    {
        var length = Framing.LengthOf(Read(offset, Framing.HeaderLength));
        var frame = offset + length <= Length ? Read(offset, length) : [];
        var intact = Framing.IsIntact(frame, offset);
        content = intact ? frame[Framing.HeaderLength..] : [];
        if (intact && offset == 0)
        {
            Framing.CheckSignature(content, Kind, Path);
        }

        return intact;
    }

    /// <summary>The content of the next intact frame after the signature.</summary>
    /// <param name="content">The content.</param>
    /// <param name="skipped">Whether damage was passed on the way to it.</param>
    public bool TryReadNext(out ReadOnlySpan<byte> content, out bool skipped)
    {
        for (var offset = Position; offset < Length; offset = NextMarker(offset + 1))
        {
            if (TryReadAt(offset, out content))
            {
                skipped = offset != Position;
                Position = offset + Framing.HeaderLength + content.Length;
                return offset > 0 || TryReadNext(out content, out skipped);
            }
        }

        content = [];
        skipped = Position < Length;
        return false;
    }

    public void Dispose()
    {
        handle.Dispose();
        ArrayPool<byte>.Shared.Return(buffer);
        (buffer, buffered) = ([], 0);
    }

    private void Fill(long offset, int count)
    {
        if (buffer.Length < count)
        {
            ArrayPool<byte>.Shared.Return(buffer);
            buffer = ArrayPool<byte>.Shared.Rent(count);
        }

        (bufferOffset, buffered) = (offset, 0);
        count = (int)Math.Min(count, Length - offset);
        while (buffered < count
            && RandomAccess.Read(handle, buffer.AsSpan(buffered..count), offset + buffered) is > 0 and var got)
        {
            buffered += got;
        }
    }

    private long NextMarker(long offset)
    {
        const int Stride = 1024;
        for (; offset < Length; offset += Stride - Framing.Marker.Length)
        {
            if (Read(offset, Stride).IndexOf(Framing.Marker) is >= 0 and var at)
            {
                return offset + at;
            }
        }

        return Length;
    }
}
