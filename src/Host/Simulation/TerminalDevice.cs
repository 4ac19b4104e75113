using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Ferrule.Host.Simulation;

/// <summary>A pseudo-terminal or a serial port of Linux, in raw mode.</summary>
internal sealed partial class TerminalDevice(string name, Stream stream, SafeFileHandle? heldOpen) : IDisposable
{
    private const int ReadWriteWithoutControl = 0x102;

    /// <summary>More than any <c>struct termios</c>, which only libc looks into.</summary>
    private const int SettingsSize = 256;

    public static bool IsInForeground => OperatingSystem.IsLinux() && tcgetpgrp(0) == getpgrp();

    public string Name => name;

    public Stream Stream => stream;

    public static TerminalDevice Open(string device, int baud) => new(device, Unbuffered(OpenRaw(device, baud)), null);

    /// <summary>Makes a pseudo-terminal, and a link to the end that a station opens.</summary>
    public static TerminalDevice CreatePseudo(string link)
    {
        // A link that an earlier run has left is replaced, but nothing else is.
        var known = new FileInfo(link);
        if (Path.Exists(link) && known.LinkTarget?.StartsWith("/dev/pts/", StringComparison.Ordinal) != true)
        {
            throw new FerruleException($"{link} exists. Choose another name with --pty.");
        }

        var ours = OpenRaw("/dev/ptmx", baud: null);
        Check(unlockpt(ours), "/dev/ptmx");
        var theirs = Marshal.PtrToStringUTF8(ptsname(ours))!;

        // With nobody on the other end, as between two runs of the station, reads would fail.
        var held = OpenRaw(theirs, baud: null);
        known.Delete();
        File.CreateSymbolicLink(link, theirs);
        return new TerminalDevice(known.FullName, Unbuffered(ours), held);
    }

    public void Dispose()
    {
        if (heldOpen is not null)
        {
            File.Delete(name);
            heldOpen.Dispose();
        }
    }

    private static FileStream Unbuffered(SafeFileHandle handle) => new(handle, FileAccess.ReadWrite, bufferSize: 0);

    private static SafeFileHandle OpenRaw(string path, int? baud)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new FerruleException("Serial ports are simulated on Linux only. Use --listen.");
        }

        var handle = new SafeFileHandle(Check(open(path, ReadWriteWithoutControl), path), ownsHandle: true);
        var settings = new byte[SettingsSize];
        Check(tcgetattr(handle, settings), path);
        cfmakeraw(settings);
        Check(baud is { } speed ? cfsetspeed(settings, speed) : 0, path);
        Check(tcsetattr(handle, 0, settings), path);
        return handle;
    }

    private static int Check(int result, string path) =>
        result >= 0 ? result : throw new FerruleException($"Cannot use {path}: {Marshal.GetLastPInvokeErrorMessage()}.");

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int open(string path, int flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int unlockpt(SafeFileHandle terminal);

    [LibraryImport("libc")]
    private static partial nint ptsname(SafeFileHandle terminal);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int tcgetattr(SafeFileHandle terminal, Span<byte> settings);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int tcsetattr(SafeFileHandle terminal, int when, Span<byte> settings);

    [LibraryImport("libc")]
    private static partial void cfmakeraw(Span<byte> settings);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int cfsetspeed(Span<byte> settings, int baud);

    [LibraryImport("libc")]
    private static partial int tcgetpgrp(int descriptor);

    [LibraryImport("libc")]
    private static partial int getpgrp();
}
