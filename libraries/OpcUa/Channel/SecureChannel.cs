namespace Ferrule.Modules.OpcUa;

/// <summary>A whole message, or the reason why its sender gave it up.</summary>
internal sealed record Incoming(FrameType Type, uint RequestId, UaReader Body, ErrorMessage? Abort = null);

/// <summary>
/// Either end of a secure channel: it cuts messages into chunks, protects them, and puts them together again. One task
/// receives, and any may send. After an exception from receiving, the channel is of no further use.
/// </summary>
internal sealed partial class SecureChannel(Connection connection, Certificate own, bool isServer)
{
    public const int MaxMessageBytes = 16 << 20;
    public const int MaxChunks = 4096;

    private const int MaxChunkBytes = 65_536;
    private const int LeastChunkBytes = 8192;
    private const int SequenceBytes = 8;
    private const uint SequenceWrap = 1024;

    private readonly SemaphoreSlim sending = new(1);
    private BufferSizes peerSizes = new(0, LeastChunkBytes, MaxChunkBytes, 0, 0);
    private uint sentSequence;
    private uint? receivedSequence;
    private volatile SecurityToken? token;
    private volatile SecurityToken? previousToken;

    public uint Id { get; set; }

    public SecurityPolicy Policy { get; set; } = SecurityPolicy.None;

    public SecurityMode Mode { get; set; } = SecurityMode.None;

    /// <summary>The other side's certificate; null without security.</summary>
    public Certificate? Peer { get; set; }

    /// <summary>
    /// A server's check of the policy and certificate that a client opens the channel with. It throws to refuse.
    /// </summary>
    public Action<SecurityPolicy, Certificate?>? Admit { get; init; }

    /// <summary>The longest message that is taken just now.</summary>
    public int ReceiveLimit { get; set; } = MaxMessageBytes;

    /// <summary>A server's chance to wait for memory, or to throw, when a message outgrows a small request.</summary>
    public Func<Task>? OnLargeMessage { get; init; }

    public SecurityToken? Token => token;

    /// <summary>The longest message that the other side takes.</summary>
    public int SendLimit => (int)Math.Min(
        Math.Min(peerSizes.MaxMessage == 0 ? MaxMessageBytes : peerSizes.MaxMessage, MaxMessageBytes),
        peerSizes.MaxChunks == 0 ? MaxMessageBytes : (long)peerSizes.MaxChunks * BodyBytesInChunk);

    public static BufferSizes OwnSizes { get; } = new(0, MaxChunkBytes, MaxChunkBytes, MaxMessageBytes, MaxChunks);

    private int BodyBytesInChunk => (int)Math.Min(peerSizes.Receive, MaxChunkBytes) - SymmetricOverhead;

    public static ReadOnlyMemory<byte> Encode(object header, object body, int limit)
    {
        var writer = new UaWriter(limit);
        writer.NodeId(Codec.EncodingOf(body.GetType()));
        writer.Write(header);
        writer.Write(body);
        return writer.Written;
    }

    /// <summary>Takes the other side's sizes, and returns ours as they fit them.</summary>
    public BufferSizes Agree(BufferSizes sizes)
    {
        peerSizes = Math.Min(sizes.Receive, sizes.Send) >= LeastChunkBytes
            ? sizes
            : throw new UaException(BadTcpNotEnoughResources, $"Buffers have to hold at least {LeastChunkBytes} bytes.");
        return OwnSizes with { Receive = Math.Min(sizes.Send, MaxChunkBytes), Send = Math.Min(sizes.Receive, MaxChunkBytes) };
    }

    /// <summary>Puts a new token in force. The one before it lasts until the other side has used the new one.</summary>
    public void Install(SecurityToken next)
    {
        previousToken = token;
        token = next;
    }

    public async ValueTask<Incoming> ReceiveAsync(TimeSpan patience)
    {
        UaWriter? whole = null;
        uint? begun = null;
        for (var count = 1; ; count++)
        {
            var frame = await Frames.ReceiveAsync(connection, MaxChunkBytes, patience);
            var (type, part) = (Frames.TypeOf(frame), (char)frame[3]);
            var chunk = new UaReader((type, part) switch
            {
                (FrameType.Open, Frames.Final) => UnwrapOpening(frame),
                (FrameType.Message or FrameType.Close, _) => Unwrap(frame),
                _ => throw new UaException(BadTcpMessageTypeInvalid, "A message came out of turn."),
            });
            CheckSequence(chunk.Fixed<uint>());
            var requestId = chunk.Fixed<uint>();
            if (begun is not null && (begun != requestId || type != FrameType.Message))
            {
                throw new UaException(BadTcpMessageTypeInvalid, "The chunks of two messages are mixed.");
            }

            if (count > MaxChunks || (whole?.Length ?? 0) + chunk.Rest.Length > ReceiveLimit)
            {
                throw new UaException(BadTcpMessageTooLarge, $"A message has over {ReceiveLimit} bytes or {MaxChunks} chunks.");
            }

            if (part == Frames.Aborted || (part == Frames.Final && whole is null))
            {
                return new Incoming(type, requestId, chunk, part == Frames.Aborted ? chunk.Read<ErrorMessage>() : null);
            }

            begun = requestId;
            whole ??= new UaWriter();
            var wasSmall = whole.Length <= RequestBudget.SmallRequest;
            whole.Raw(chunk.Rest.Span);
            if (wasSmall && whole.Length > RequestBudget.SmallRequest && OnLargeMessage is not null)
            {
                await OnLargeMessage();
            }

            if (part == Frames.Final)
            {
                return new Incoming(type, requestId, new UaReader(whole.Written));
            }
        }
    }

    /// <summary>Sends a message. It is encoded only when its turn has come, so that those that wait take no buffers.</summary>
    public async Task SendAsync(FrameType type, uint requestId, Func<ReadOnlyMemory<byte>> encode)
    {
        await sending.WaitAsync();
        try
        {
            var rest = encode();
            if (type == FrameType.Open)
            {
                await connection.SendAsync(WrapOpening(requestId, rest.Span));
                return;
            }

            while (!rest.IsEmpty)
            {
                var piece = rest[..Math.Min(rest.Length, BodyBytesInChunk)];
                rest = rest[piece.Length..];
                await connection.SendAsync(Wrap(type, rest.IsEmpty ? Frames.Final : Frames.Continued, requestId, piece.Span));
            }
        }
        finally
        {
            sending.Release();
        }
    }

    /// <summary>Tells the other side why the channel is about to be closed.</summary>
    public async Task SendErrorAsync(UaException error)
    {
        if (await sending.WaitAsync(TimeSpan.FromSeconds(1)))
        {
            try
            {
                await connection.SendAsync(Frames.Make(FrameType.Error, new ErrorMessage(error.Code, error.Message)));
            }
            finally
            {
                sending.Release();
            }
        }
    }

    private void WriteSequence(UaWriter writer, uint requestId)
    {
        sentSequence = sentSequence > uint.MaxValue - SequenceWrap ? 1 : sentSequence + 1;
        writer.Fixed(sentSequence);
        writer.Fixed(requestId);
    }

    // The numbers stop replays, which means nothing where anyone can make up a chunk.
    private void CheckSequence(uint sequence)
    {
        if (!Policy.IsNone && receivedSequence is { } last && sequence != last + 1
            && !(last >= uint.MaxValue - SequenceWrap && sequence < SequenceWrap))
        {
            throw new UaException(BadSequenceNumberInvalid, "A chunk is missing or repeated.");
        }

        receivedSequence = sequence;
    }
}
