using System.Diagnostics;
using System.Text;

namespace Ferrule.Modules.Adam;

/// <summary>What came of one request.</summary>
/// <param name="Fault">What went wrong on the line, if anything did.</param>
/// <param name="Text">The reply without its checksum and CR; after a fault, whatever was received.</param>
internal readonly record struct WireReply(WireFault Fault, string Text);

internal enum WireFault
{
    None,
    NotClearToSend,
    Garbled,
    Timeout,
    Checksum,
}

/// <summary>The ASCII frames of ADAM-4000 and DCON modules: text, an optional checksum, and CR.</summary>
internal static class AdamWire
{
    public const int MaxFrame = 255;
    public const byte End = (byte)'\r';

    private const int ChecksumLength = 2;

    public static string Hex(int number) => number.ToString("X2", CultureInfo.InvariantCulture);

    public static string Checksum(string text) => Hex(text.Sum(character => character) & 0xFF);

    public static string Seal(string text, bool hasChecksum) => hasChecksum ? text + Checksum(text) : text;

    /// <summary>The text ahead of its checksum; null if that is wrong or missing.</summary>
    public static string? Unseal(string text) =>
        text.Length > ChecksumLength && text[..^ChecksumLength] is var body && Checksum(body) == text[^ChecksumLength..]
            ? body
            : null;

    public static byte[] Frame(string text) => [.. Encoding.Latin1.GetBytes(text), End];

    public static bool IsPrintable(ReadOnlySpan<char> text) => !text.ContainsAnyExceptInRange(' ', '~');

    /// <summary>Sends a request, which has its checksum already, and reads the reply. A lost connection throws.</summary>
    public static async ValueTask<WireReply> ExchangeAsync(
        Connection connection, string request, bool hasChecksum, TimeSpan timeout, CancellationToken cancellation)
    {
        var reply = new WireReply(WireFault.Timeout, "");
        try
        {
            await connection.SendRequestAsync(Frame(request), cancellation);
            reply = await ReceiveAsync(connection, hasChecksum, timeout, cancellation);
        }
        catch (LineException error)
        {
            reply = new(error.Fault == LineFault.NotClearToSend ? WireFault.NotClearToSend : WireFault.Garbled, "");
        }
        finally
        {
            // Most replies name no module, so only time keeps a late one from being taken for the next.
            if (reply.Fault is not (WireFault.None or WireFault.NotClearToSend))
            {
                connection.ExpectLateReply(timeout);
            }
        }

        return reply;
    }

    private static async ValueTask<WireReply> ReceiveAsync(
        Connection connection, bool hasChecksum, TimeSpan timeout, CancellationToken cancellation)
    {
        var began = Stopwatch.GetTimestamp();
        while (!connection.Received.Contains(End) && connection.Received.Length <= MaxFrame)
        {
            // The timeout is for the module, so the time that its bytes take on the wire is added.
            var left = timeout + (connection.CharacterTime * connection.Received.Length) - Stopwatch.GetElapsedTime(began);
            if (left <= TimeSpan.Zero || !await connection.ReceiveAsync(left, cancellation))
            {
                return new(WireFault.Timeout, Encoding.Latin1.GetString(connection.Received));
            }
        }

        var length = connection.Received.IndexOf(End);
        if (length is < 0 or > MaxFrame)
        {
            return new(WireFault.Garbled, Encoding.Latin1.GetString(connection.Received[..MaxFrame]));
        }

        var text = Encoding.Latin1.GetString(connection.Received[..length]);
        connection.Consume(length + 1);

        // More after the CR means that two modules spoke, or that noise made the CR and cut a number short.
        if (!IsPrintable(text) || connection.Received.ContainsAnyExcept((byte)'\n'))
        {
            return new(WireFault.Garbled, text);
        }

        return (hasChecksum ? Unseal(text) : text) is { } body ? new(WireFault.None, body) : new(WireFault.Checksum, text);
    }
}
