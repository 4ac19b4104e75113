namespace Ferrule.Modules.Serial;

/// <summary>An open port. It closes itself when the port fails or its device is replaced.</summary>
internal sealed class Line : IDisposable
{
    private static readonly TimeSpan WatchPeriod = TimeSpan.FromSeconds(1);

    private readonly IPort port;
    private readonly Transmitter transmitter;
    private readonly PeriodicTimer watch = new(WatchPeriod);
    private readonly Lock closing = new();
    private volatile IOException? failure;

    public Line(IPort port, SerialAddress address, Timings timings, bool echoes)
    {
        this.port = port;
        Address = address;
        Timings = timings;
        transmitter = new Transmitter(port, Receiver, address, timings, echoes);
        try
        {
            transmitter.Release();
        }
        catch (IOException error)
        {
            Dispose();
            throw new IOException($"{address.Device} has no RTS signal to switch.", error);
        }

        _ = ReceiveAsync();
        _ = WatchAsync();
    }

    public SerialAddress Address { get; }

    public Timings Timings { get; }

    public Receiver Receiver { get; } = new();

    public bool IsOpen => failure is null;

    public Task SendAsync(ReadOnlyMemory<byte> data, TimeSpan gap, CancellationToken cancellation) => Workers.RunAsync(() =>
    {
        try
        {
            transmitter.Send(data, gap, cancellation);
        }
        catch (Exception error) when (error is not (LineException or OperationCanceledException))
        {
            throw Fail(error.Message);
        }
    });

    public void Dispose() => Fail("The port has been closed.");

    /// <summary>Closes the port, and returns the first reason that there was to do so.</summary>
    private IOException Fail(string reason)
    {
        // Held throughout, so that nobody opens the port anew while another thread is still closing it.
        lock (closing)
        {
            if (failure is null)
            {
                failure = new IOException($"{Address.Device}: {reason}");
                watch.Dispose();
                port.Dispose();
                Receiver.End(failure);
            }

            return new IOException(failure.Message);
        }
    }

    private async Task ReceiveAsync()
    {
        try
        {
            await Receiver.RunAsync(port);
            Fail("The device has gone.");
        }
        catch (Exception error)
        {
            Fail($"The device has gone. {error.Message}");
        }
    }

    private async Task WatchAsync()
    {
        while (await watch.WaitForNextTickAsync())
        {
            if (!port.IsPresent)
            {
                Fail("The device has been unplugged.");
            }
        }
    }
}
