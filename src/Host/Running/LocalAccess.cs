using System.Text;

namespace Ferrule.Host;

/// <summary>
/// A file that lets the project's owner use the commands without an address or a password. Only she can read it, and its
/// password works only from this machine and only during this run. She could reset root's password anyway.
/// </summary>
internal sealed class LocalAccess(Station station) : IDisposable
{
    private const string FileName = ".ferrule/local";

    /// <summary>Where the station answers SelfSystem, if it does.</summary>
    public string? Address { get; private set; }

    private string Path => station.ResolvePath(FileName);

    /// <summary>The address and password of the station that runs in a folder, if one does and the file can be read.</summary>
    public static (string Address, string Password)? Read(string folder)
    {
        try
        {
            return File.ReadAllLines(System.IO.Path.Combine(folder, FileName)) is [var address, var password]
                ? (address, password)
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>The host and port at which a client on this machine reaches a listener, if that is one for TCP.</summary>
    public static string? NetworkAddress(string listening) => listening.Split(':') switch
    {
        [.., "2"] or ["UDP" or "UNIX", ..] => null,
        ["TCP", "" or "*" or "0.0.0.0", var port, ..] => $"127.0.0.1:{port}",
        ["TCP", [not '[', ..] host, var port, ..] => $"{host}:{port}",
        ["" or "*" or "0.0.0.0", [>= '0' and <= '9', ..] port, ..] => $"127.0.0.1:{port}",
        [[not '[', ..] host, [>= '0' and <= '9', ..] port, ..] => $"{host}:{port}",
        _ => null,
    };

    public void Publish()
    {
        var listeners = station.Transports.Modules.Find("Sockets")?.Inputs.Where(each =>
            each.IsEnabled && each.Protocol.Contains("SelfSystem"));
        Address = listeners?.Select(each => ClientAddress(each.Address)).FirstOrDefault(each => each is not null);
        try
        {
            Dispose();
            if (Address is not null)
            {
                using var file = DurableFile.CreatePrivate(Path);
                file.Write(Encoding.UTF8.GetBytes($"{Address}\n{station.Security.IssueLocalPassword()}\n"));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            station.Log(Severity.Warning, $"The commands will need --host and a password: {error.Message}");
        }
    }

    public void Dispose()
    {
        if (File.Exists(Path))
        {
            File.Delete(Path);
        }
    }

    private string? ClientAddress(string listening) =>
        listening.Split(':') is ["UNIX", var file, ..] and not [.., "2"] ? station.ResolvePath(file) : NetworkAddress(listening);
}
