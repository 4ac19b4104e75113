using System.Buffers;
using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Modules.SelfSystem;

/// <summary>
/// Carries one request to a station on a shared line, and its reply back. Each short frame takes a turn of its own, so the
/// other devices on the line are polled in between.
/// </summary>
internal sealed class LineMaster(OutputTransport transport, byte unit, CancellationToken cancellation)
{
    private const int Tries = 4;
    private const int UsualPiece = 256;
    private const int LeastPiece = 48;
    private static readonly TimeSpan PieceTime = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan BusyPause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan BusyPatience = TimeSpan.FromMinutes(2);

    private readonly int exchange = RandomNumberGenerator.GetInt32(int.MaxValue);

    public async Task<XElement> RequestAsync(SelfSystemClient login, XElement request)
    {
        var pieceSize = await PieceSizeAsync();
        var answer = await PutAsync(LineMessage.Of(login.Head(), request), pieceSize, OnlyReads(request));
        var reply = await GetAsync(answer, pieceSize);
        try
        {
            var size = SelfSystemClient.SizeOrRefusal(Encoding.UTF8.GetBytes(LineMessage.HeadOf(reply.Span)));
            return LineMessage.BodyOf(reply.Span, size, SelfSystemWire.MaxReply);
        }
        catch (FormatException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    private async Task<int> PieceSizeAsync()
    {
        using var turn = await transport.TakeTurnAsync(urgent: false, cancellation);
        var character = (await turn.ConnectAsync(cancellation)).CharacterTime;
        return character > TimeSpan.Zero ? (int)Math.Clamp(PieceTime / character, LeastPiece, LineFrame.MaxPiece) : UsualPiece;
    }

    private static bool OnlyReads(XElement request) => request.Name == "CntrReqs"
        ? request.Elements().All(OnlyReads)
        : request.Name.LocalName is "get" or "list" or "info";

    private async Task<LineFrame> PutAsync(ReadOnlyMemory<byte> message, int pieceSize, bool mayRunTwice)
    {
        // A station that has restarted would take a repeated piece that is the whole request for a new one, and run it again.
        var size = mayRunTwice ? pieceSize : Math.Min(pieceSize, message.Length - 1);
        for (var offset = 0; ; offset += size)
        {
            var piece = message[offset..Math.Min(offset + size, message.Length)];
            var answer = await AskAsync(new LineFrame(unit, FrameKind.Put, exchange, offset, message.Length, pieceSize, piece));
            if (answer.Kind != FrameKind.Taken || offset + size >= message.Length)
            {
                return answer;
            }
        }
    }

    private async Task<ReadOnlyMemory<byte>> GetAsync(LineFrame answer, int pieceSize)
    {
        var (reply, began) = (new ArrayBufferWriter<byte>(), Stopwatch.GetTimestamp());
        while (true)
        {
            if (answer.Kind == FrameKind.Busy && Stopwatch.GetElapsedTime(began) < BusyPatience)
            {
                await Task.Delay(BusyPause, cancellation);
            }
            else if (answer is { Kind: FrameKind.Piece, Data.Length: > 0, Total: <= LineMessage.MaxLength })
            {
                reply.Write(answer.Data.Span);
                if (reply.WrittenCount >= answer.Total)
                {
                    return reply.WrittenMemory;
                }
            }
            else
            {
                throw new IOException(answer.Kind == FrameKind.Busy
                    ? $"Station {unit} has been busy with the request for {BusyPatience.TotalMinutes} minutes."
                    : $"Station {unit} has lost the request; it may have restarted.");
            }

            answer = await AskAsync(new LineFrame(unit, FrameKind.Get, exchange, reply.WrittenCount, 0, pieceSize, default));
        }
    }

    /// <summary>
    /// The turn is kept through all tries, so the station still knows the frame and never runs a request twice.
    /// </summary>
    private async Task<LineFrame> AskAsync(LineFrame question)
    {
        using var turn = await transport.TakeTurnAsync(urgent: false, cancellation);
        for (var tried = 1; ; tried++)
        {
            var connection = await turn.ConnectAsync(cancellation);
            var wasConfidential = connection.IsConfidential;
            connection.IsConfidential = true;
            LineFrame? answer = null;
            try
            {
                connection.ContinueOnIoThread(false);
                await connection.SendRequestAsync(question.Encode(), cancellation);
                if ((answer = await HearAsync(connection, question)) is not null)
                {
                    return answer;
                }

                if (tried == Tries)
                {
                    // A socket may be dead without knowing it.
                    throw new IOException($"Station {unit} on {transport.TransportId} gave no sound answer in {Tries} tries.");
                }
            }
            catch (IOException error)
            {
                if (error is not LineException)
                {
                    connection.Dispose();
                }

                if (tried == Tries)
                {
                    throw;
                }
            }
            finally
            {
                connection.IsConfidential = wasConfidential;
                if (answer is null)
                {
                    connection.ExpectLateReply(transport.ContinuationTimeout);
                }
            }
        }
    }

    private async Task<LineFrame?> HearAsync(Connection connection, LineFrame question)
    {
        var limit = connection.BytesReceived + (4 * LineFrame.MaxLength);
        while (connection.BytesReceived < limit && await connection.ReceiveAsync(transport.ReplyTimeout, cancellation))
        {
            while (LineFrame.Take(connection) is { } heard)
            {
                if (!heard.IsFromMaster && (heard.Unit, heard.Exchange) == (unit, exchange) && Answers(heard, question))
                {
                    return heard;
                }
            }
        }

        return null;
    }

    // The last piece of a request is answered with the first of the reply. Anything else is late for an earlier question.
    private static bool Answers(LineFrame heard, LineFrame question) => heard.Kind switch
    {
        FrameKind.Taken => question.Kind == FrameKind.Put && heard.Offset == question.Offset,
        FrameKind.Piece => heard.Offset == (question.Kind == FrameKind.Put ? 0 : question.Offset),
        _ => true,
    };
}
