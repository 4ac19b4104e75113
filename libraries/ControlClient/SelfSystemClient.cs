using System.Buffers;

namespace Ferrule.ControlClient;

/// <summary>Sends control requests over SelfSystem, each with its credentials, so that there is no session to lose.</summary>
internal sealed record SelfSystemClient(string User, string Password, TimeSpan Timeout)
{
    private const int LoginRefused = 1;

    public int CompressionLevel { get; init; }

    public int PackAbove { get; init; }

    /// <summary>What follows the code of a reply's status line, unless that is a refusal, which is thrown.</summary>
    public static string SizeOrRefusal(ReadOnlySpan<byte> statusLine) => SelfSystemWire.ReadStatus(statusLine) switch
    {
        (0, var size) => size,
        (LoginRefused, var why) => throw new AccessDeniedException(why),
        (_, var why) => throw new FerruleException(why),
    };

    /// <summary>A request's header, up to its size.</summary>
    public string Head() => $"{User}{Password}".Any(char.IsWhiteSpace) || User.Length == 0 || Password.Length == 0
        ? throw new AccessDeniedException("A user and a password are needed, and neither can hold a space.")
        : $"REQDIR {User} {Password}";

    /// <summary>Returns the reply. After a failure that leaves the two sides out of step, the connection is closed.</summary>
    public async Task<XElement> RequestAsync(Connection connection, XElement request, CancellationToken cancellation)
    {
        var body = new ArrayBufferWriter<byte>();
        var frame = new ArrayBufferWriter<byte>();
        WireXml.Write(request, body);
        SelfSystemWire.WriteFrame(frame, Head(), body.WrittenSpan, CompressionLevel, PackAbove);
        connection.IsConfidential = true;
        connection.MaxBuffered = SelfSystemWire.MaxReply + 1;
        try
        {
            await connection.SendAsync(frame.WrittenMemory, cancellation);
            return await ReadReplyAsync(connection, cancellation);
        }
        catch (Exception error) when (error is not FerruleException)
        {
            connection.Dispose();
            if (error is FormatException)
            {
                throw new IOException(error.Message, error);
            }

            throw;
        }
    }

    // Or the record's own text would show the password.
    public override string ToString() => User;

    private async Task<XElement> ReadReplyAsync(Connection connection, CancellationToken cancellation)
    {
        int lineEnd;
        while ((lineEnd = connection.Received.IndexOf((byte)'\n')) < 0 && connection.Received.Length <= SelfSystemWire.MaxHeader)
        {
            await ReceiveAsync(connection, cancellation);
        }

        var statusLine = connection.Received[..Math.Max(lineEnd, 0)];
        connection.Consume(lineEnd + 1);
        var detail = SizeOrRefusal(statusLine);
        if (!int.TryParse(detail, CultureInfo.InvariantCulture, out var size) || Math.Abs((long)size) > SelfSystemWire.MaxReply)
        {
            throw new FormatException($"The reply's size is not a number of at most {SelfSystemWire.MaxReply >> 20} MiB.");
        }

        while (connection.Received.Length < Math.Abs(size))
        {
            await ReceiveAsync(connection, cancellation);
        }

        var reply = SelfSystemWire.ReadBody(connection.Received[..Math.Abs(size)], size < 0, SelfSystemWire.MaxReply);
        connection.Consume(Math.Abs(size));
        return reply;
    }

    private async Task ReceiveAsync(Connection connection, CancellationToken cancellation)
    {
        if (!await connection.ReceiveAsync(Timeout, cancellation))
        {
            throw new IOException($"No reply within {Timeout.TotalSeconds} s.");
        }
    }
}
