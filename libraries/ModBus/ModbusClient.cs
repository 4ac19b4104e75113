using System.Runtime.CompilerServices;

namespace Ferrule.Modules.ModBus;

/// <summary>Talks to one unit through a transport that others may share, one request at a time.</summary>
/// <param name="transport">The line.</param>
/// <param name="framing">How requests travel.</param>
/// <param name="unit">The unit's address.</param>
/// <param name="timeout">How long to wait for a reply; null for the transport's own.</param>
/// <param name="tries">How often to send a request that gets no reply.</param>
internal sealed class ModbusClient(OutputTransport transport, Framing framing, byte unit, TimeSpan? timeout, int tries)
{
    private Connection? silent;
    private long receivedAtSilence;

    public ValueTask<Turn> TakeTurnAsync(bool urgent, CancellationToken cancellation) =>
        transport.TakeTurnAsync(urgent, cancellation);

    /// <summary>
    /// Returns the length of the reply, which may be an exception. Throws <see cref="IOException"/> if none comes.
    /// </summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<int> ExchangeAsync(
        Turn turn, ReadOnlyMemory<byte> request, Memory<byte> reply, CancellationToken cancellation, bool isCommand = false)
    {
        // A command that is not answered may have been carried out all the same.
        var mostTries = isCommand ? 1 : tries;
        var isRead = request.Span[0] <= (byte)Space.InputRegister;
        var wait = timeout ?? transport.ReplyTimeout;
        for (var attempt = 1; ; attempt++)
        {
            // Devices close idle connections. A read finds out by trying, but a write is not to be sent twice unasked.
            var connection = await turn.ConnectAsync(cancellation);
            var isReused = connection.BytesReceived > 0;
            if (!isRead && isReused && !connection.IsAlive)
            {
                connection.Dispose();
                attempt--;
                continue;
            }

            try
            {
                connection.ContinueOnIoThread(true);
                if (await framing.ExchangeAsync(connection, unit, request, reply, wait, cancellation) is > 0 and var length)
                {
                    return length;
                }
            }
            catch (LineException) when (attempt < mostTries)
            {
                continue;
            }
            catch (IOException error) when (error is not LineException)
            {
                connection.Dispose();
                attempt -= isRead && isReused ? 1 : 0;
                if (attempt >= mostTries)
                {
                    throw;
                }
            }

            if (attempt >= mostTries)
            {
                CloseIfLineIsDead(connection);
                throw new IOException($"Unit {unit} does not answer within {wait.TotalMilliseconds} ms.");
            }
        }
    }

    /// <summary>
    /// One silent unit must not cost the others their connection, but a line on which nobody answers is opened anew.
    /// A serial port sees to that itself.
    /// </summary>
    private void CloseIfLineIsDead(Connection connection)
    {
        if (silent == connection && receivedAtSilence == connection.BytesReceived && connection.CharacterTime == TimeSpan.Zero)
        {
            connection.Dispose();
        }

        silent = connection;
        receivedAtSilence = connection.BytesReceived;
    }
}
