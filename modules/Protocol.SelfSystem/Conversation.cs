using System.Buffers;
using System.Text;

namespace Ferrule.Modules.SelfSystem;

/// <summary>One client's connection. It runs on the I/O thread, and leaves it for whatever is slow.</summary>
internal sealed class Conversation(SelfSystemModule module, Connection connection)
{
    public const int LoginFailed = 1;
    public const int BadXml = 2;
    public const int BadCommand = 3;

    /// <summary>The largest body that is parsed on the I/O thread.</summary>
    private const int SmallBody = 4096;

    /// <summary>Room for a day of one-second values, as a trend asks for again and again.</summary>
    private const int LargestKeptBuffer = 2 << 20;
    private const int RequestsBetweenYields = 256;
    private const int MaxWrongSessions = 10;

    /// <summary>How many times its size a zlib stream can unpack to.</summary>
    private const int MaxPackingRatio = 1032;

    /// <summary>What an element counts for in the budget at least, as even <c>&lt;a/&gt;</c> is built and answered.</summary>
    private const int ElementWeight = 16;
    private const int ShortestElement = 4;

    private static readonly XName OriginName = "remoteSrcAddr";

    private ArrayBufferWriter<byte> body = new();
    private ArrayBufferWriter<byte> reply = new();
    private Login? directLogin;
    private int ownSession;
    private int wrongSessions;

    public async Task RunAsync()
    {
        connection.IsConfidential = true;
        connection.MaxBuffered = SelfSystemWire.MaxRequest + SelfSystemWire.MaxHeader;
        connection.ContinueOnIoThread(true);
        while (!module.IsRemoved)
        {
            var lineEnd = connection.Received.IndexOf((byte)'\n');
            if (lineEnd > SelfSystemWire.MaxHeader || (lineEnd < 0 && connection.Received.Length > SelfSystemWire.MaxHeader))
            {
                await RefuseAsync(BadCommand, $"The header is longer than {SelfSystemWire.MaxHeader} bytes.");
                return;
            }

            if (lineEnd < 0)
            {
                if (!await connection.ReceiveAsync(connection.IdleTimeout))
                {
                    return;
                }

                continue;
            }

            var words = Encoding.UTF8.GetString(connection.Received[..lineEnd].TrimEnd((byte)'\r')).Split(' ');
            connection.Consume(lineEnd + 1);
            if (words is not [""])
            {
                await AnswerAsync(words);
                if (!connection.CountRequest())
                {
                    return;
                }

                // A client that always has its next request ready must not keep the thread from the others.
                if (connection.Requests % RequestsBetweenYields == 0)
                {
                    await Task.Yield();
                }
            }
        }
    }

    private static int? Number(string text) =>
        int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static long? Size(string text) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var size) && size > long.MinValue
            ? size
            : null;

    private ValueTask AnswerAsync(string[] words) => words switch
    {
        ["REQ", var session, var size] when Size(size) is { } bytes => SessionRequestAsync(Number(session), bytes),
        ["REQDIR", var user, var password, var size] when Size(size) is { } bytes => DirectRequestAsync(user, password, bytes),
        ["SES_OPEN", var user, .. var password] => OpenSessionAsync(user, string.Join(' ', password)),
        ["SES_CLOSE", var session] => CloseSessionAsync(Number(session)),
        _ => RefuseAsync(
            BadCommand,
            "The command is SES_OPEN user password, SES_CLOSE session, REQ session size or REQDIR user password size."),
    };

    private async ValueTask OpenSessionAsync(string user, string password)
    {
        try
        {
            using var checking = connection.BeginLogin();
            var login = await module.Station.Security.LoginAsync(user, password, connection.Origin);
            connection.NoteLogin();
            ownSession = module.Sessions.Open(login, number => number == ownSession && !connection.IsClosed);
            await SendLineAsync($"REZ 0 {ownSession}");
        }
        catch (AccessDeniedException refusal)
        {
            await RefuseAsync(LoginFailed, refusal.Message);
        }
    }

    private ValueTask CloseSessionAsync(int? session)
    {
        module.Sessions.Close(session ?? 0, connection.Origin);
        return SendLineAsync("REZ 0");
    }

    private ValueTask SessionRequestAsync(int? session, long size) =>
        module.Sessions.Use(session ?? 0, connection.Origin) is { } login
        ? RequestAsync(login.Caller, size)
        : RefuseSessionAsync(size);

    private async ValueTask RefuseSessionAsync(long size)
    {
        // Numbers have only 31 bits, so guessing them is made slow.
        if (++wrongSessions > MaxWrongSessions)
        {
            await Task.Delay(TimeSpan.FromSeconds(1));
        }

        await RefuseAsync(LoginFailed, "There is no such session. Log in again.", size);
    }

    private async ValueTask DirectRequestAsync(string user, string password, long size)
    {
        try
        {
            if (directLogin?.Matches(user, password) != true)
            {
                using var checking = connection.BeginLogin();
                directLogin = await module.Station.Security.LoginAsync(user, password, connection.Origin);
                connection.NoteLogin();
            }
        }
        catch (AccessDeniedException refusal)
        {
            await RefuseAsync(LoginFailed, refusal.Message, size);
            return;
        }

        await RequestAsync(directLogin.Caller, size);
    }

    private async ValueTask RequestAsync(Caller caller, long size)
    {
        connection.NoteLogin();
        if (Math.Abs(size) > SelfSystemWire.MaxRequest)
        {
            await RefuseAsync(BadXml, $"The request is larger than {SelfSystemWire.MaxRequest >> 20} MiB.", size);
            return;
        }

        var mostBytes = size >= 0 ? size : -size * MaxPackingRatio;
        RequestBudget.Share? share = null;
        try
        {
            if (mostBytes > RequestBudget.SmallRequest)
            {
                var weight = Math.Min(mostBytes / ShortestElement * ElementWeight, SelfSystemWire.MaxRequest);
                share = await module.Station.Protocols.Budget.ReserveAsync(caller.User, weight);
            }
        }
        catch (TimeoutException busy)
        {
            await RefuseAsync(BadXml, busy.Message, size);
            return;
        }

        using (share)
        {
            await ExecuteAsync(caller, (int)size, share);
        }
    }

    private async ValueTask ExecuteAsync(Caller caller, int size, RequestBudget.Share? share)
    {
        while (connection.Received.Length < Math.Abs(size))
        {
            await ReceiveMoreAsync();
        }

        XElement request;
        try
        {
            request = size is >= 0 and <= SmallBody ? TakeBody(size, share) : await TakeLargeBodyAsync(size, share);
        }
        catch (FormatException error)
        {
            await RefuseAsync(BadXml, error.Message);
            return;
        }

        request.SetAttributeValue(OriginName, connection.Origin);
        await module.Station.Control.ExecuteAsync(request, caller);
        await connection.SendAsync(Frame(request));
        if (body.Capacity > LargestKeptBuffer)
        {
            body = new();
            reply = new();
        }
    }

    private Task<XElement> TakeLargeBodyAsync(int size, RequestBudget.Share? share) =>
        Workers.RunAsync(() => TakeBody(size, share));

    private XElement TakeBody(int size, RequestBudget.Share? share)
    {
        try
        {
            var received = connection.Received[..Math.Abs(size)];
            var request = SelfSystemWire.ReadBody(received, size < 0, SelfSystemWire.MaxRequest, out var length);
            share?.ReduceTo(Math.Max(length, request.Descendants().LongCount() * ElementWeight));
            return request;
        }
        finally
        {
            connection.Consume(Math.Abs(size));
        }
    }

    private ReadOnlyMemory<byte> Frame(XElement answered)
    {
        body.ResetWrittenCount();
        reply.ResetWrittenCount();
        WireXml.Write(answered, body);
        body.Write("\n"u8);
        SelfSystemWire.WriteFrame(reply, "REZ 0", body.WrittenSpan, module.CompressionLevel, module.PackAbove);
        return reply.WrittenMemory;
    }

    /// <summary>Answers at once, then passes over the request's body without keeping it, so that the next can be read.</summary>
    private async ValueTask RefuseAsync(int code, string text, long bodySize = 0)
    {
        await SendLineAsync($"REZ {code} {text.ReplaceLineEndings(" ")}");
        for (var left = Math.Abs(bodySize); left > 0;)
        {
            if (connection.Received.IsEmpty)
            {
                await Task.Yield();
                await ReceiveMoreAsync();
            }

            var skipped = (int)Math.Min(left, connection.Received.Length);
            connection.Consume(skipped);
            left -= skipped;
        }
    }

    private ValueTask SendLineAsync(string line) => connection.SendAsync(Encoding.UTF8.GetBytes($"{line}\n"));

    private async ValueTask ReceiveMoreAsync()
    {
        if (!await connection.ReceiveAsync(connection.IdleTimeout))
        {
            throw new IOException("The client stopped in the middle of a request.");
        }
    }
}
