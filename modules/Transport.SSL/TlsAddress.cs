using System.Security.Authentication;

namespace Ferrule.Modules.Ssl;

/// <summary>
/// A transport's address, <c>host:port[:version]</c>. The version is the oldest that will do, and never below 1.2.
/// </summary>
internal sealed record TlsAddress(SocketAddressText Socket, SslProtocols Versions)
{
    public static TlsAddress Parse(string text)
    {
        var parts = text.Trim().Split(':');
        var hasVersion = parts is [_, _, .., [] or [not (>= '0' and <= '9'), ..]] && !parts[^1].EndsWith(']');
        var versions = (hasVersion ? parts[^1].Trim() : "") switch
        {
            "" or "SSLv2" or "SSLv3" or "SSLv23" or "TLSv1" or "TLSv1_1" or "TLSv1_2" => SslProtocols.Tls12 | SslProtocols.Tls13,
            "TLSv1_3" => SslProtocols.Tls13,
            var other => throw new FerruleException($"'{other}' is not a supported version. Use TLSv1_2, TLSv1_3 or none."),
        };
        try
        {
            var socket = SocketAddressText.Parse($"TCP:{string.Join(':', hasVersion ? parts[..^1] : parts)}");
            return new TlsAddress(socket with { Mode = InputMode.Keep }, versions);
        }
        catch (FerruleException error)
        {
            throw new FerruleException(
                $"'{text}' is not an address such as plant.example:10045, with a port from 1 to 65535.", error);
        }
    }

    /// <summary>Accepts a valid address, or none while the transport is being set up.</summary>
    public static string Checked(string text)
    {
        _ = string.IsNullOrWhiteSpace(text) ? null : Parse(text);
        return text.Trim();
    }
}
