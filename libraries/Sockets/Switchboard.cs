using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Ferrule.Sockets;

/// <summary>
/// Takes the calls of a peer that dials in to an output transport. The newest call waits until the transport needs a
/// connection, so a stray one never cuts off one that works.
/// </summary>
internal sealed class Switchboard : IDisposable
{
    private const int MostGreeted = 256;

    private readonly Channel<Connection> waiting = Channel.CreateBounded<Connection>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest }, older => older.Dispose());

    private readonly CancellationTokenSource stopping = new();
    private readonly List<Socket> greeted = [];
    private readonly SocketAddressText address;
    private readonly IPNetwork[] callers;
    private readonly Func<Socket, CancellationToken, Task<Connection>> greet;
    private readonly Socket listener;
    private volatile string? refusal;

    /// <param name="station">Whose transport it is.</param>
    /// <param name="address">Where to listen.</param>
    /// <param name="callers">Where calls may come from; anywhere, if empty.</param>
    /// <param name="greet">Makes a connection of a call, or throws to refuse it.</param>
    public Switchboard(
        Station station, SocketAddressText address, IPNetwork[] callers, Func<Socket, CancellationToken, Task<Connection>> greet)
    {
        (this.address, this.callers, this.greet) = (address, callers, greet);
        listener = address.Kind == SocketKind.Tcp
            ? address.Bind(station, MostGreeted)
            : throw new FerruleException("Only a TCP address can be dialled in to.");
        _ = Task.Run(() => AcceptAsync(stopping.Token));
    }

    public string Status => $"Takes calls on {address}.{Remark}";

    private string Remark => refusal is { } why ? $" A call was refused: {why}" : "";

    /// <summary>The call that is waiting, or the next that comes in time.</summary>
    public async Task<Connection> TakeAsync(TimeSpan patience, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation, stopping.Token);
        deadline.CancelAfter(patience);
        try
        {
            while (true)
            {
                var call = await waiting.Reader.ReadAsync(deadline.Token);
                if (call.IsAlive)
                {
                    return call;
                }

                call.Dispose();
            }
        }
        catch (Exception error)
            when (error is OperationCanceledException or ChannelClosedException && !cancellation.IsCancellationRequested)
        {
            throw new IOException($"Nobody has dialled in to {address}.{Remark}");
        }
    }

    public void Dispose()
    {
        stopping.Cancel();
        listener.Dispose();
        waiting.Writer.TryComplete();
        if (waiting.Reader.TryRead(out var call))
        {
            call.Dispose();
        }
    }

    private async Task AcceptAsync(CancellationToken stopped)
    {
        while (!stopped.IsCancellationRequested)
        {
            try
            {
                var caller = await listener.AcceptAsync(stopped);
                BeginGreeting(caller);
                _ = Task.Run(() => AnswerAsync(caller, stopped), CancellationToken.None);
            }
            catch (Exception error)
            {
                // Running out of file handles, say, must neither end the listener nor make it spin.
                refusal = error.Message;
                await Task.Delay(200, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>The oldest caller that has not finished its handshake gives way, so that silent ones shut nobody out.</summary>
    private void BeginGreeting(Socket caller)
    {
        lock (greeted)
        {
            greeted.Add(caller);
            if (greeted.Count > MostGreeted)
            {
                greeted[0].Dispose();
                greeted.RemoveAt(0);
            }
        }
    }

    private async Task AnswerAsync(Socket caller, CancellationToken stopped)
    {
        try
        {
            var origin = IPAddress.Parse(SocketConnection.OriginOf(caller.RemoteEndPoint));
            if (callers.Length > 0 && !Array.Exists(callers, network => network.Contains(origin)))
            {
                throw new IOException($"{origin} is not among the callers.");
            }

            var call = await greet(caller, stopped);
            refusal = null;
            if (!waiting.Writer.TryWrite(call))
            {
                call.Dispose();
            }
        }
        catch (Exception error)
        {
            refusal = error.Message;
            caller.Dispose();
        }
        finally
        {
            lock (greeted)
            {
                greeted.Remove(caller);
            }
        }
    }
}
