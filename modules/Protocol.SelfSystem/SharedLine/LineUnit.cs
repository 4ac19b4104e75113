using System.Buffers;
using System.Text;

namespace Ferrule.Modules.SelfSystem;

/// <summary>
/// A station's end of a shared line. It speaks only in answer to a sound frame with its number. It outlasts connections,
/// since the master may repeat a frame on a new one.
/// </summary>
internal sealed class LineUnit(Station station, byte unit)
{
    private const int MostExchanges = 32;

    /// <summary>Most requests are done by then, which saves a frame each way.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(100);

    private readonly OrderedDictionary<int, Exchange> exchanges = [];
    private Login? login;

    public async Task ServeAsync(Connection connection)
    {
        connection.IsConfidential = true;
        while (true)
        {
            try
            {
                if (LineFrame.Take(connection) is not { } frame)
                {
                    if (!await connection.ReceiveAsync(connection.IdleTimeout))
                    {
                        return;
                    }
                }
                else if (frame.IsFromMaster && frame.Unit == unit)
                {
                    await connection.SendAsync((await AnswerAsync(frame, connection.Origin)).Encode());
                }
            }
            catch (LineException)
            {
                // The master asks again.
            }
        }
    }

    private static byte[] Refusal(int code, string text) =>
        Encoding.UTF8.GetBytes($"REZ {code} {text.ReplaceLineEndings(" ")}\n");

    private async Task<LineFrame> AnswerAsync(LineFrame frame, string origin)
    {
        if (Note(frame, origin) is not { } exchange)
        {
            return frame.Answer(FrameKind.Unknown);
        }

        if (exchange.Reply is not { } running)
        {
            return frame.Answer(frame.Kind == FrameKind.Put ? FrameKind.Taken : FrameKind.Unknown);
        }

        await ((Task)running).WaitAsync(Linger).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!running.IsCompleted)
        {
            return frame.Answer(FrameKind.Busy);
        }

        var reply = await running;
        var offset = frame.Kind == FrameKind.Put ? 0 : Math.Min(frame.Offset, reply.Length);
        var piece = reply.AsMemory(offset, Math.Min(frame.PieceSize, reply.Length - offset));
        return frame with { Kind = FrameKind.Piece, Offset = offset, Total = reply.Length, Data = piece };
    }

    /// <summary>Adds a frame's piece to its exchange, unless it has come before, and runs a request that is whole.</summary>
    private Exchange? Note(LineFrame frame, string origin)
    {
        lock (exchanges)
        {
            if (!exchanges.Remove(frame.Exchange, out var exchange))
            {
                if (frame is not { Kind: FrameKind.Put, Offset: 0, Total: <= LineMessage.MaxLength })
                {
                    return null;
                }

                exchange = new Exchange(frame.Total, origin);
            }

            exchanges.Add(frame.Exchange, exchange);
            if (exchanges.Count > MostExchanges)
            {
                exchanges.RemoveAt(0);
            }

            var request = exchange.Request;
            if (frame.Kind == FrameKind.Put && exchange.Reply is null && frame.Offset == request.WrittenCount)
            {
                request.Write(frame.Data.Span);
                exchange.Reply = request.WrittenCount < exchange.Total ? null : Task.Run(() => RunAsync(exchange));
            }

            return exchange.Origin == origin ? exchange : null;
        }
    }

    private async Task<byte[]> RunAsync(Exchange exchange)
    {
        try
        {
            if (LineMessage.HeadOf(exchange.Request.WrittenSpan).Split(' ') is not ["REQDIR", var user, var password, var size])
            {
                return Refusal(Conversation.BadCommand, "The command on a shared line is REQDIR user password size.");
            }

            var known = login;
            if (known?.Matches(user, password) != true || known.Caller.Origin != exchange.Origin)
            {
                login = known = await station.Security.LoginAsync(user, password, exchange.Origin);
            }

            var request = LineMessage.BodyOf(exchange.Request.WrittenSpan, size, SelfSystemWire.MaxRequest);
            request.SetAttributeValue("remoteSrcAddr", exchange.Origin);
            await station.Control.ExecuteAsync(request, known.Caller);
            return LineMessage.Of("REZ 0", request);
        }
        catch (Exception error)
        {
            return Refusal(error is AccessDeniedException ? Conversation.LoginFailed : Conversation.BadXml, error.Message);
        }
    }

    private sealed record Exchange(int Total, string Origin)
    {
        public ArrayBufferWriter<byte> Request { get; } = new();

        public Task<byte[]>? Reply { get; set; }
    }
}
