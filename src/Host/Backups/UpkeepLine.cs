using System.Net.Sockets;

namespace Ferrule.Host;

/// <summary>
/// A connection between a command and the station of its folder, over a socket file that only the project's owner can use.
/// It is apart from the project's transports, which may not exist, and which a restore stops. Both sides send texts.
/// </summary>
internal sealed class UpkeepLine(Socket socket) : IDisposable
{
    public const string Backup = "1 backup";
    public const string BackupOfSettings = "1 backup settings";
    public const string Verify = "1 verify";
    public const string Restore = "1 restore";

    private const string SocketName = "upkeep";

    public NetworkStream Stream { get; } = new(socket, ownsSocket: true);

    public static string PathIn(string folder) => Path.Combine(folder, ".ferrule", SocketName);

    public static Socket Listen(string folder)
    {
        File.Delete(PathIn(folder));
        return Open(folder, (socket, address) =>
        {
            socket.Bind(address);
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(PathIn(folder), UnixFileMode.UserRead | UnixFileMode.UserWrite);
            }

            socket.Listen();
        });
    }

    /// <summary>The line to the station that runs in a folder; null if none does.</summary>
    public static UpkeepLine? Connect(string folder)
    {
        try
        {
            return File.Exists(PathIn(folder))
                ? new UpkeepLine(Open(folder, (socket, address) => socket.Connect(address)))
                : null;
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.AccessDenied)
        {
            throw new FerruleException($"Only the owner of the project in {folder} can do this.", error);
        }
        catch (SocketException)
        {
            // A station that was killed has left the file.
            return null;
        }
    }

    public void Send(string text)
    {
        using var writer = new BinaryWriter(Stream, System.Text.Encoding.UTF8, leaveOpen: true);
        writer.Write(text);
    }

    public string Receive()
    {
        using var reader = new BinaryReader(Stream, System.Text.Encoding.UTF8, leaveOpen: true);
        return reader.ReadString();
    }

    /// <summary>Waits for the station's answer, which is empty for yes, or the reason why not.</summary>
    public void ExpectConsent()
    {
        if (Receive() is { Length: > 0 } refusal)
        {
            throw new FerruleException(Terminal.OneLine(refusal));
        }
    }

    public void Consent() => Send("");

    public void Dispose() => Stream.Dispose();

    private static Socket Open(string folder, Action<Socket, UnixDomainSocketEndPoint> use)
    {
        // The path of a socket has about a hundred bytes at most, so a deep project is reached through a link.
        const int LongestPath = 100;
        var path = PathIn(folder);
        var shortcut = System.Text.Encoding.UTF8.GetByteCount(path) > LongestPath ? Directory.CreateTempSubdirectory() : null;
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            if (shortcut is not null)
            {
                path = PathIn(Directory.CreateSymbolicLink(Path.Combine(shortcut.FullName, "p"), folder).FullName);
            }

            use(socket, new UnixDomainSocketEndPoint(path));
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
        finally
        {
            shortcut?.Delete(recursive: true);
        }
    }
}
