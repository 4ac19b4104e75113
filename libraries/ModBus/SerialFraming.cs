using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ferrule.Modules.ModBus;

/// <summary>RTU or ASCII. Replies have no id, so after any failure the line has to fall silent before the next request.</summary>
internal sealed class SerialFraming(SerialCodec codec) : Framing
{
    private readonly byte[] frame = new byte[SerialCodec.MaxFrame];
    private readonly byte[] body = new byte[SerialCodec.MaxBody];

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ExchangeAsync(
        Connection connection, byte unit, ReadOnlyMemory<byte> request, Memory<byte> reply, TimeSpan timeout,
        CancellationToken cancellation)
    {
        var sent = frame.AsMemory(0, codec.Wrap(frame, unit, request.Span));
        var isAnswered = false;
        try
        {
            connection.GapBeforeSend = codec.Gap(connection.CharacterTime);
            await connection.SendRequestAsync(sent, cancellation);
            var began = Stopwatch.GetTimestamp();
            while (await ReceiveFrameAsync(connection, began, timeout, cancellation) is > 0 and var length)
            {
                var bodyLength = codec.Unwrap(connection.Received[..length], body);
                if (bodyLength == 0)
                {
                    throw Damaged(connection.Received.StartsWith(sent.Span)
                        ? "The request came back: turn on the transport's Echo."
                        : "The reply has a wrong checksum.");
                }

                // Any other is a late reply to an earlier request, and ours may follow.
                connection.Consume(length);
                if (body[0] == unit && (body[1] | Pdu.ExceptionFlag) == (request.Span[0] | Pdu.ExceptionFlag))
                {
                    body.AsSpan(1, bodyLength - 1).CopyTo(reply.Span);
                    isAnswered = true;
                    return bodyLength - 1;
                }
            }

            return 0;
        }
        finally
        {
            if (!isAnswered)
            {
                connection.ExpectLateReply(timeout);
            }
        }
    }

    private static LineException Damaged(string how) => new(LineFault.Garbled, how);

    /// <summary>Returns the length of the frame that has come, or 0 if none began in time.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<int> ReceiveFrameAsync(
        Connection connection, long began, TimeSpan timeout, CancellationToken cancellation)
    {
        while (true)
        {
            var (count, length) = (connection.Received.Length, codec.ReplyLength(connection.Received));
            if (length != SerialCodec.Unknown && count >= length)
            {
                return length;
            }

            if (count >= SerialCodec.MaxFrame)
            {
                throw Damaged("The reply is too long.");
            }

            // Adapters and gateways deliver in bursts, so a pause ends only a frame that does not tell its length.
            var wait = timeout - Stopwatch.GetElapsedTime(began);
            if (count > 0 && (length == SerialCodec.Unknown || wait < connection.ContinuationTimeout))
            {
                wait = connection.ContinuationTimeout;
            }

            if (wait <= TimeSpan.Zero || !await connection.ReceiveAsync(wait, cancellation))
            {
                return count == 0 || length == SerialCodec.Unknown ? count : throw Damaged("The reply broke off.");
            }
        }
    }
}
