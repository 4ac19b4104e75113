namespace Ferrule.Modules.OpcUa;

/// <summary>The three letters that a chunk starts with, as a little-endian number.</summary>
internal enum FrameType
{
    Hello = 'H' | ('E' << 8) | ('L' << 16),
    Acknowledge = 'A' | ('C' << 8) | ('K' << 16),
    Error = 'E' | ('R' << 8) | ('R' << 16),
    Open = 'O' | ('P' << 8) | ('N' << 16),
    Message = 'M' | ('S' << 8) | ('G' << 16),
    Close = 'C' | ('L' << 8) | ('O' << 16),
}

/// <summary>The sizes that one side can handle; a message size or chunk count of 0 is no limit.</summary>
internal sealed record BufferSizes(uint Version, uint Receive, uint Send, uint MaxMessage, uint MaxChunks);

internal sealed record Hello(BufferSizes Sizes, string? Url);

internal sealed record ErrorMessage(StatusCode Status, string? Reason)
{
    public UaException ToException() => new(Status, PeerText.Printable(Reason));
}

internal sealed record OpenHeader(uint Channel, string? Policy, byte[]? Sender, byte[]? ReceiverThumbprint);

/// <summary>The lowest layer of <c>opc.tcp</c>: frames with a type and a length.</summary>
internal static class Frames
{
    public const int HeaderBytes = 8;
    public const char Final = 'F';
    public const char Continued = 'C';
    public const char Aborted = 'A';

    public static FrameType TypeOf(ReadOnlySpan<byte> frame) =>
        (FrameType)(BinaryPrimitives.ReadInt32LittleEndian(frame) & 0xFFFFFF);

    public static UaReader BodyOf(byte[] frame) => new(frame.AsMemory(HeaderBytes));

    public static void Begin(UaWriter writer, FrameType type, char part, int size)
    {
        writer.Fixed((int)type | (part << 24));
        writer.Fixed(size);
    }

    public static byte[] Make(FrameType type, object body)
    {
        var writer = new UaWriter();
        Begin(writer, type, Final, 0);
        writer.Write(body);
        writer.Patch(sizeof(int), writer.Length);
        return writer.Written.ToArray();
    }

    /// <summary>Waits for a whole frame. The time is for all of it, so a peer gains nothing by sending it bit by bit.</summary>
    public static async ValueTask<byte[]> ReceiveAsync(Connection connection, int mostBytes, TimeSpan patience)
    {
        var deadline = Environment.TickCount64 + (long)patience.TotalMilliseconds;
        int size;
        while (connection.Received.Length < (size = SizeOf(connection.Received, mostBytes)))
        {
            var left = deadline - Environment.TickCount64;
            if (left <= 0 || !await connection.ReceiveAsync(TimeSpan.FromMilliseconds(left)))
            {
                throw new UaException(BadTimeout, "The other side has been silent for too long.");
            }
        }

        var frame = connection.Received[..size].ToArray();
        connection.Consume(size);
        return TypeOf(frame) == FrameType.Error ? throw BodyOf(frame).Read<ErrorMessage>().ToException() : frame;
    }

    private static int SizeOf(ReadOnlySpan<byte> received, int mostBytes)
    {
        if (received.Length < HeaderBytes)
        {
            return HeaderBytes;
        }

        var size = BinaryPrimitives.ReadUInt32LittleEndian(received[sizeof(int)..]);
        return !Enum.IsDefined(TypeOf(received)) || size < HeaderBytes || (char)received[3] is not (Final or Continued or Aborted)
            ? throw new UaException(BadTcpMessageTypeInvalid, "The other side does not speak OPC UA.")
            : size > mostBytes ? throw new UaException(BadTcpMessageTooLarge, $"A chunk is longer than {mostBytes} bytes.")
            : (int)size;
    }
}
