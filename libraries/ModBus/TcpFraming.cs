using System.Buffers.Binary;
using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ferrule.Modules.ModBus;

/// <summary>ModBus TCP: frames are cut from the stream by their length, and a reply is known by its transaction id.</summary>
internal sealed class TcpFraming : Framing
{
    public const int HeaderLength = 7;

    private readonly byte[] frame = new byte[HeaderLength + Pdu.MaxLength];

    /// <summary>The length of the first frame, or 0 if it is not whole yet. Throws if the bytes are no frame.</summary>
    public static int FrameLength(ReadOnlySpan<byte> received)
    {
        if (received.Length < HeaderLength)
        {
            return 0;
        }

        var length = HeaderLength - 1 + BinaryPrimitives.ReadUInt16BigEndian(received[4..]);
        if (received[2] != 0 || received[3] != 0 || length is <= HeaderLength or > HeaderLength + Pdu.MaxLength)
        {
            throw new IOException("The other side does not speak ModBus TCP.");
        }

        return received.Length < length ? 0 : length;
    }

    /// <summary>Writes a frame and returns its length.</summary>
    public static int Wrap(Span<byte> frame, ushort transaction, byte unit, ReadOnlySpan<byte> pdu)
    {
        BinaryPrimitives.WriteUInt16BigEndian(frame, transaction);
        BinaryPrimitives.WriteInt32BigEndian(frame[2..], pdu.Length + 1);
        frame[HeaderLength - 1] = unit;
        pdu.CopyTo(frame[HeaderLength..]);
        return HeaderLength + pdu.Length;
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ExchangeAsync(
        Connection connection, byte unit, ReadOnlyMemory<byte> request, Memory<byte> reply, TimeSpan timeout,
        CancellationToken cancellation)
    {
        // Counted by the connection, so that controllers that share one never use the same id.
        connection.CountRequest();
        var transaction = (ushort)connection.Requests;
        await connection.SendAsync(frame.AsMemory(0, Wrap(frame, transaction, unit, request.Span)), cancellation);
        var sent = Stopwatch.GetTimestamp();
        for (var left = timeout; left > TimeSpan.Zero && await connection.ReceiveAsync(left, cancellation);)
        {
            if (TakeReply(connection, transaction, unit, reply.Span) is > 0 and var length)
            {
                return length;
            }

            left = timeout - Stopwatch.GetElapsedTime(sent);
        }

        // The rest of a broken-off frame may never come, and the next reply would be taken for it.
        return connection.Received.IsEmpty ? 0 : throw new IOException("A reply broke off.");
    }

    /// <summary>Consumes whole frames up to the wanted one; the others are late replies to earlier requests.</summary>
    private static int TakeReply(Connection connection, ushort transaction, byte unit, Span<byte> reply)
    {
        while (FrameLength(connection.Received) is > 0 and var length)
        {
            var received = connection.Received[..length];
            connection.Consume(length);

            // Units 0 and 255 mean "whoever is at this address", who may answer with its own number.
            if (BinaryPrimitives.ReadUInt16BigEndian(received) == transaction
                && (received[HeaderLength - 1] == unit || unit is 0 or 255))
            {
                received[HeaderLength..].CopyTo(reply);
                return length - HeaderLength;
            }
        }

        return 0;
    }
}
