using System.Buffers.Binary;

namespace Ferrule.Modules.ModBus;

/// <summary>How a master's requests are cut from a connection and its replies are sent. One serves one connection.</summary>
internal abstract class ServerFraming
{
    /// <summary>The name that a node's <c>PRT</c> has for the framing.</summary>
    public abstract string Name { get; }

    /// <summary>Whether other servers may hear the requests too, so that one for a unit that is not ours gets no reply.</summary>
    public abstract bool SharesLine { get; }

    /// <summary>Waits for enough bytes to tell a connection's framing; null if they do not come.</summary>
    public static async ValueTask<ServerFraming?> DetectAsync(Connection connection)
    {
        var isSerial = connection.CharacterTime > TimeSpan.Zero ? true : IsSerial(connection.Received);
        while (isSerial is null && await connection.ReceiveAsync(connection.IdleTimeout))
        {
            isSerial = IsSerial(connection.Received);
        }

        return isSerial switch { true => new SerialServerFraming(), false => new TcpServerFraming(), null => null };
    }

    /// <summary>Whether a client's first bytes can be a request in some framing.</summary>
    public static bool Recognises(ReadOnlySpan<byte> firstBytes) =>
        firstBytes is [_, _, 0, 0, 0, ..] || IsSerial(firstBytes) == true;

    /// <summary>
    /// Waits for the next request and copies its PDU. Its length is 0 if the master has been idle for too long.
    /// </summary>
    public abstract ValueTask<(byte Unit, int Length)> ReceiveAsync(Connection connection, Memory<byte> pdu);

    /// <summary>Sends the reply to the request that came last.</summary>
    public abstract ValueTask SendAsync(Connection connection, byte unit, ReadOnlySpan<byte> pdu);

    /// <summary>Null if it takes more bytes to tell. An RTU read from address 0 begins as a TCP header does.</summary>
    private static bool? IsSerial(ReadOnlySpan<byte> received)
    {
        Span<byte> body = stackalloc byte[SerialCodec.MaxBody];
        var codec = SerialCodec.Of(received);
        var length = codec.RequestLength(received);
        if (received is [_, _, 0, 0, 0, var rest, ..])
        {
            return received.Length == length && codec.Unwrap(received, body) > 0 ? true
                : received.Length >= Math.Max(6 + rest, 8) ? false
                : null;
        }

        length = length == SerialCodec.Unknown ? received.Length : length;
        return length <= received.Length && codec.Unwrap(received[..length], body) > 0 ? true
            : received.Length < Math.Max(length, TcpFraming.HeaderLength) ? null
            : false;
    }
}

/// <summary>ModBus TCP. Requests are cut by their length, however the stream was split, and answered in order.</summary>
internal sealed class TcpServerFraming : ServerFraming
{
    private readonly byte[] frame = new byte[TcpFraming.HeaderLength + Pdu.MaxLength];
    private ushort transaction;

    public override string Name => "TCP";

    public override bool SharesLine => false;

    public override async ValueTask<(byte Unit, int Length)> ReceiveAsync(Connection connection, Memory<byte> pdu)
    {
        int length;
        while ((length = TcpFraming.FrameLength(connection.Received)) == 0)
        {
            if (!await connection.ReceiveAsync(connection.IdleTimeout))
            {
                return default;
            }
        }

        var received = connection.Received[..length];
        connection.Consume(length);
        transaction = BinaryPrimitives.ReadUInt16BigEndian(received);
        received[TcpFraming.HeaderLength..].CopyTo(pdu.Span);
        return (received[TcpFraming.HeaderLength - 1], length - TcpFraming.HeaderLength);
    }

    public override ValueTask SendAsync(Connection connection, byte unit, ReadOnlySpan<byte> pdu) =>
        connection.SendAsync(frame.AsMemory(0, TcpFraming.Wrap(frame, transaction, unit, pdu)));
}
