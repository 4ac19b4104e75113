namespace Ferrule.Modules.ModBus;

/// <summary>
/// RTU and ASCII, told apart frame by frame. The system hides the short pauses between frames, so these are cut by their
/// length and checksum, and the replies of other units on the line are recognised and passed over.
/// </summary>
internal sealed class SerialServerFraming : ServerFraming
{
    private static readonly TimeSpan AsciiPatience = TimeSpan.FromSeconds(1);

    private readonly byte[] frame = new byte[SerialCodec.MaxFrame];
    private readonly byte[] body = new byte[SerialCodec.MaxBody];
    private SerialCodec codec = SerialCodec.Rtu;

    /// <summary>The unit of the last request, if we have not answered it.</summary>
    private byte? overheard;

    public override string Name => codec.Name;

    public override bool SharesLine => true;

    public override async ValueTask<(byte Unit, int Length)> ReceiveAsync(Connection connection, Memory<byte> pdu)
    {
        var isSilent = false;
        while (true)
        {
            if (Take(connection, isSilent) is > 0 and var length)
            {
                // An exception is a reply, and answering one could go on for ever.
                if (body[1] < Pdu.ExceptionFlag)
                {
                    overheard = body[0];
                    body.AsSpan(1, length - 1).CopyTo(pdu.Span);
                    return (body[0], length - 1);
                }

                continue;
            }

            var isIdle = connection.Received.IsEmpty;
            var patience = codec == SerialCodec.Ascii ? AsciiPatience : connection.ContinuationTimeout;
            try
            {
                isSilent = !await connection.ReceiveAsync(isIdle ? connection.IdleTimeout : patience);
            }
            catch (LineException)
            {
                connection.Consume(connection.Received.Length);
                isSilent = false;
            }

            if (isIdle && isSilent)
            {
                return default;
            }
        }
    }

    public override ValueTask SendAsync(Connection connection, byte unit, ReadOnlySpan<byte> pdu)
    {
        overheard = null;
        connection.GapBeforeSend = codec.Gap(connection.CharacterTime);
        return connection.SendAsync(frame.AsMemory(0, codec.Wrap(frame, unit, pdu)));
    }

    /// <summary>Consumes up to the end of the next request, and returns the length of its body; 0 if there is none yet.</summary>
    private int Take(Connection connection, bool isSilent)
    {
        while (connection.Received is { IsEmpty: false } received)
        {
            codec = SerialCodec.Of(received);
            var request = codec.RequestLength(received);
            var reply = received[0] == overheard ? codec.ReplyLength(received) : SerialCodec.Unknown;
            if (Unwrap(
                connection, 0, request == SerialCodec.Unknown && isSilent ? received.Length : request) is > 0 and var length)
            {
                return length;
            }

            if (Unwrap(connection, 0, reply) == 0)
            {
                return !isSilent && Math.Max(request, reply) > received.Length ? 0 : TakeAfterNoise(connection, isSilent);
            }

            overheard = null;
        }

        return 0;
    }

    /// <summary>A master waits after a request, so one that counts ends with the last byte received.</summary>
    private int TakeAfterNoise(Connection connection, bool isSilent)
    {
        var received = connection.Received;
        var excess = Math.Max(0, received.Length - SerialCodec.MaxFrame);
        for (var start = Math.Max(1, excess); start < received.Length; start++)
        {
            var rest = received[start..];
            codec = SerialCodec.Of(rest);
            if (codec.RequestLength(rest) == rest.Length && Unwrap(connection, start, rest.Length) is > 0 and var length)
            {
                return length;
            }
        }

        connection.Consume(isSilent ? received.Length : excess);
        return 0;
    }

    private int Unwrap(Connection connection, int start, int length)
    {
        var received = connection.Received[start..];
        var bodyLength = length <= received.Length ? codec.Unwrap(received[..length], body) : 0;
        connection.Consume(bodyLength > 0 ? start + length : 0);
        return bodyLength;
    }
}
