using System.IO.Pipes;
using Modules.MyModule;

[assembly: FerruleModule<MyModuleTransports>]

namespace Modules.MyModule;

/// <summary>Named pipes stand in for your medium. Whatever can be a <see cref="Stream"/> carries every protocol.</summary>
internal sealed class MyModuleTransports() : TransportModule("MyModule", "MyModule lines")
{
    public const PipeOptions Options = PipeOptions.Asynchronous | PipeOptions.CurrentUserOnly;

    protected override InputTransport CreateInput() => new Listener();

    protected override OutputTransport CreateOutput() => new Line();
}

internal sealed class Listener : InputTransport
{
    private CancellationTokenSource? stopping;
    private Task accepting = Task.CompletedTask;

    [Setting("MAX_CLIENTS", "Most clients", Min = 1, Live = true)]
    public int MostClients { get; set; } = 20;

    // What throws here keeps the transport from starting, and becomes its status.
    protected override void OnEnable()
    {
        stopping = new();
        accepting = AcceptAsync(Listen(), stopping.Token);
    }

    // The kernel closes the clients' connections.
    protected override void OnDisable()
    {
        stopping?.Cancel();
        accepting.Wait();
    }

    private NamedPipeServerStream Listen() => new(
        Address,
        PipeDirection.InOut,
        NamedPipeServerStream.MaxAllowedServerInstances,
        PipeTransmissionMode.Byte,
        MyModuleTransports.Options);

    private async Task AcceptAsync(NamedPipeServerStream next, CancellationToken cancellation)
    {
        try
        {
            while (true)
            {
                await next.WaitForConnectionAsync(cancellation);
                var client = new Connection(next, Connection.LocalOrigin);
                next = Listen();
                TryServe(client, MostClients);
            }
        }
        catch (Exception error)
        {
            await next.DisposeAsync();
            if (!cancellation.IsCancellationRequested)
            {
                Log(Severity.Error, $"No more clients are taken: {error.Message}");
            }
        }
    }
}

/// <summary>The kernel lets its users take turns, and opens it again after a loss.</summary>
internal sealed class Line : OutputTransport
{
    [Setting("TIMEOUT", "Wait for a reply, s", Min = 0.001, Max = 600, Live = true)]
    public double WaitSeconds { get; set; } = 5;

    public override TimeSpan ReplyTimeout => TimeSpan.FromSeconds(WaitSeconds);

    public override TimeSpan ContinuationTimeout => TimeSpan.FromMilliseconds(100);

    protected override async ValueTask<Connection> OpenAsync(CancellationToken cancellation)
    {
        var pipe = new NamedPipeClientStream(".", Address, PipeDirection.InOut, MyModuleTransports.Options);
        try
        {
            await pipe.ConnectAsync(ReplyTimeout, cancellation);
            return new Connection(pipe, Connection.LocalOrigin);
        }
        catch (TimeoutException)
        {
            await pipe.DisposeAsync();
            throw new IOException($"Nothing listens at '{Address}'.");
        }
    }
}
