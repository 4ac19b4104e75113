using System.Buffers;
using System.IO.Pipelines;
using System.Net;
using Microsoft.AspNetCore.Connections;

namespace Ferrule.Modules.Http;

/// <summary>
/// A connection of the station as Kestrel sees it. Bytes go through the connection, so its transport counts them.
/// </summary>
internal sealed class Client : DefaultConnectionContext
{
    private static readonly PipeOptions Buffering = new(useSynchronizationContext: false);

    private readonly Connection connection;
    private readonly CancellationTokenSource closed = new();
    private readonly Duplex pipes;
    private volatile bool isAnswering;
    private long idleSince = Environment.TickCount64;
    private int beatsSinceRevoked;

    public Client(Connection connection)
    {
        this.connection = connection;
        var (incoming, outgoing) = (new Pipe(Buffering), new Pipe(Buffering));
        Transport = new Duplex(incoming.Reader, outgoing.Writer);
        pipes = new Duplex(outgoing.Reader, incoming.Writer);
        ConnectionClosed = closed.Token;
        RemoteEndPoint = IPAddress.TryParse(connection.Origin, out var address) ? new IPEndPoint(address, 0) : null;
        Features.Set(this);

        // Any request may carry a password, a cookie or a token.
        connection.IsConfidential = true;
    }

    public string Origin => connection.Origin;

    /// <summary>What the request under way was let in by. A long reply ends once this no longer holds.</summary>
    public Func<bool>? IsStillAllowed { get; set; }

    /// <inheritdoc cref="Connection.BeginLogin"/>
    public IDisposable? BeginLogin() => connection.BeginLogin();

    /// <inheritdoc cref="Connection.NoteLogin"/>
    public void NoteLogin() => connection.NoteLogin();

    /// <summary>Moves bytes both ways until either side ends.</summary>
    public async Task CarryAsync()
    {
        var receiving = ReceiveAsync();
        try
        {
            await SendAsync();
        }
        finally
        {
            connection.Dispose();
            pipes.Output.CancelPendingFlush();
            await pipes.Input.CompleteAsync();
            await receiving;
        }
    }

    public void BeginRequest(HttpContext context)
    {
        isAnswering = true;
        context.Request.IsHttps = connection.IsEncrypted;
        if (!connection.CountRequest())
        {
            context.Response.OnStarting(() =>
            {
                context.Response.Headers.Connection = "close";
                return Task.CompletedTask;
            });
        }
    }

    public void EndRequest()
    {
        IsStillAllowed = null;
        idleSince = Environment.TickCount64;
        isAnswering = false;
    }

    /// <summary>Called each second.</summary>
    public void Watch()
    {
        // Not at once, so that a logout gets its reply.
        beatsSinceRevoked = IsStillAllowed?.Invoke() == false ? beatsSinceRevoked + 1 : 0;
        var isIdle = !isAnswering && connection.IdleTimeout > TimeSpan.Zero
            && Environment.TickCount64 - idleSince > connection.IdleTimeout.TotalMilliseconds;
        if (isIdle || beatsSinceRevoked > 1)
        {
            connection.Dispose();
        }
    }

    public override void Abort(ConnectionAbortedException abortReason) => connection.Dispose();

    public override async ValueTask DisposeAsync()
    {
        await Transport.Input.CompleteAsync();
        await Transport.Output.CompleteAsync();
        await base.DisposeAsync();
    }

    private async Task ReceiveAsync()
    {
        try
        {
            do
            {
                pipes.Output.Write(connection.Received);
                connection.Consume(connection.Received.Length);
            }
            while (await pipes.Output.FlushAsync() is { IsCanceled: false }
                && await connection.ReceiveAsync(Timeout.InfiniteTimeSpan));
        }
        catch (IOException)
        {
            // The client has gone, which is how most connections end.
        }
        finally
        {
            await pipes.Output.CompleteAsync();
            await closed.CancelAsync();
        }
    }

    private async Task SendAsync()
    {
        ReadResult read;
        do
        {
            read = await pipes.Input.ReadAsync();
            var length = (int)read.Buffer.Length;

            // The pipe's small segments would each be a system call.
            var joined = ArrayPool<byte>.Shared.Rent(length);
            read.Buffer.CopyTo(joined);
            await connection.SendAsync(joined.AsMemory(0, length));
            ArrayPool<byte>.Shared.Return(joined);
            pipes.Input.AdvanceTo(read.Buffer.End);
            idleSince = Environment.TickCount64;
        }
        while (!read.IsCompleted);
    }

    private sealed record Duplex(PipeReader Input, PipeWriter Output) : IDuplexPipe;
}
