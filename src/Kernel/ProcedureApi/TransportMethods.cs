namespace Ferrule.Kernel;

/// <summary>The methods of output transports.</summary>
internal static class TransportMethods
{
    private const int DefaultReplySize = 10_000;
    private const int MaxStaleReads = 100;

    public static ScriptValue? Call(OutputTransport transport, Turn? held, string method, ScriptArguments arguments)
    {
        var frame = arguments.Frame;
        switch (method)
        {
            case "messIO":
                frame.Demand(transport);
                return arguments[0].Object is ScriptXml request
                    ? ScriptValue.FromText(Request(transport, request, arguments.Text(1), frame))
                    : Use(
                        transport,
                        held,
                        frame,
                        (connection, cancellation) => ExchangeAsync(transport, connection, arguments, cancellation))
                        ?? ScriptValue.FromBytes("");
            case "start" when arguments[0].IsTrue:
                frame.Demand(transport);
                return Use(transport, held, frame, (_, _) => Task.FromResult((ScriptValue)true)) ?? false;
            case "start" when !arguments[0].IsNoValue && transport.IsEnabled:
                frame.Demand(transport);
                transport.Disable();
                return false;
            case "start":
                return transport.IsEnabled;
            case "timings":
                var column = transport.GetSetting("tms") is null ? "TMS" : "tms";
                if (arguments.Bytes(0).Length > 0)
                {
                    frame.Change(transport, column, arguments.Text(0));
                }

                return ScriptValue.FromText(transport.GetSetting(column) ?? "");
            default:
                return null;
        }
    }

    /// <summary>Does work on the transport's connection in its turn. Gives null if the line fails.</summary>
    private static ScriptValue? Use(
        OutputTransport transport, Turn? held, Frame frame, Func<Connection, CancellationToken, Task<ScriptValue>> work) =>
        frame.Wait<ScriptValue?>(async cancellation =>
        {
            var turn = held ?? await transport.TakeTurnAsync(urgent: false, cancellation);
            Connection? connection = null;
            try
            {
                connection = await turn.ConnectAsync(cancellation);
                if (!connection.IsAlive && connection.Received.IsEmpty)
                {
                    connection.Dispose();
                    connection = await turn.ConnectAsync(cancellation);
                }

                return await work(connection, cancellation);
            }
            catch (Exception error) when (error is not (OperationCanceledException or ProcedureAbortedException))
            {
                transport.LogIfUnexpected(error);
                connection?.Dispose();
                return null;
            }
            finally
            {
                if (held is null)
                {
                    turn.Dispose();
                }
            }
        });

    // An empty request sends nothing, and waits for more of the reply that has begun.
    private static async Task<ScriptValue> ExchangeAsync(
        OutputTransport transport, Connection connection, ScriptArguments arguments, CancellationToken cancellation)
    {
        var request = arguments.Bytes(0).Length > 0 ? arguments[0].ToArray() : [];
        if (request.Length > 0)
        {
            // A late reply to an earlier request must not pass for the reply to this one.
            var reads = 0;
            do
            {
                connection.Consume(connection.Received.Length);
            }
            while (++reads < MaxStaleReads && await connection.ReceiveAsync(TimeSpan.Zero, cancellation));
            await connection.SendAsync(request, cancellation);
        }

        var size = arguments.Int32(2, -1) is >= 0 and var given ? given : DefaultReplySize;
        var timeout = Math.Abs(arguments.Real(1)) is > 0 and var seconds ? TimeSpan.FromSeconds(Math.Min(seconds, 86400))
            : request.Length > 0 ? transport.ReplyTimeout
            : transport.ContinuationTimeout;
        if (size > 0 && connection.Received.IsEmpty)
        {
            await connection.ReceiveAsync(timeout, cancellation);
        }

        var reply = ScriptValue.FromBytes(connection.Received[..Math.Min(size, connection.Received.Length)]);
        connection.Consume(reply.Length);
        return reply;
    }

    /// <summary>Sends a request in a protocol's XML form. Gives the error, or nothing.</summary>
    private static string Request(OutputTransport transport, ScriptXml xml, string protocol, Frame frame)
    {
        var request = xml.ToElement(asBytes: true);
        try
        {
            var module = transport.Station.Protocols.Modules.Find(protocol)
                ?? throw new FerruleException($"There is no protocol '{protocol}'.");
            xml.Load(
                frame.Wait(async cancellation =>
                {
                    await module.RequestAsync(request, transport, cancellation);
                    return request;
                }),
                asBytes: true);
            return "";
        }
        catch (Exception error) when (error is not ProcedureAbortedException)
        {
            transport.LogIfUnexpected(error);
            return error.Message;
        }
    }
}
