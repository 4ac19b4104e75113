using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Ferrule.Kernel;

/// <summary>File writes that survive a power cut.</summary>
public static partial class DurableFile
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>
    /// Gives a file new content, wholly or not at all. It keeps its permissions; a new file is its owner's alone.
    /// </summary>
    public static void Replace(string path, ReadOnlySpan<byte> content)
    {
        var exists = File.Exists(path);
        var target = (exists ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? Path.GetFullPath(path);
        var temporary = $"{target}.saving";
        try
        {
            File.Delete(temporary);
            using (var stream = CreatePrivate(temporary))
            {
                stream.Write(content);
                stream.Flush(flushToDisk: true);
            }

            if (exists && !OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
            }

            File.Move(temporary, target, overwrite: true);
            SyncFolder(Path.GetDirectoryName(target)!);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }

            throw new FerruleException($"{path} cannot be written, and is as it was: {error.Message}", error);
        }
    }

    /// <summary>Creates a file that does not exist yet and that only its owner can read.</summary>
    public static FileStream CreatePrivate(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        return new FileStream(path, options);
    }

    /// <summary>Makes the creation, renaming and deletion of a folder's files durable.</summary>
    public static void SyncFolder(string path)
    {
        // .NET refuses to open a folder, and Windows has no need to.
        if (!OperatingSystem.IsWindows() && Open(path, 0) is >= 0 and var descriptor)
        {
            using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(folder);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
