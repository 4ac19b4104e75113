namespace Ferrule.Modules.Serial;

/// <summary>
/// A server's end of a line. The port stays open from one conversation to the next, and is reopened if it fails.
/// </summary>
internal sealed class SerialInput : InputTransport
{
    private static readonly TimeSpan ReopenPause = TimeSpan.FromSeconds(1);

    private Timings timings = new();
    private CancellationTokenSource? stopping;
    private Task serving = Task.CompletedTask;
    private volatile string? trouble;

    [Setting("ADDR", "Address", Help = SerialModule.AddressHelp, Suggestions = nameof(Ports))]
    public override string Address { get; set => field = SerialAddress.Checked(value); } = "";

    public override string Status => IsEnabled && trouble is { } known ? known : base.Status;

    [Setting("TMS", "Timings, ms", Place = SettingPlace.Option,
        Help = "char:frame[::rts1:rts2]: the silence that ends a frame; a length that is kept for OpenSCADA; "
            + "the pauses after raising RTS and before dropping it.")]
    private string TimingsText
    {
        get;
        set
        {
            timings = Timings.OfInput(value);
            field = value;
        }
    } = "";

    [Setting("CtsTm", "Wait for CTS, ms", Place = SettingPlace.Option, Min = 0, Max = 10_000, Help = SerialModule.CtsHelp)]
    private int CtsMilliseconds { get; set; }

    [Setting("SendTm", "Wait for the end of a send, ms", Place = SettingPlace.Option, Min = 0, Max = 30_000,
        Help = SerialModule.DrainHelp)]
    private int DrainMilliseconds { get; set; }

    [Setting("Echo", "The adapter echoes", Place = SettingPlace.Option, Help = SerialModule.EchoHelp)]
    private bool Echoes { get; set; }

    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : base.Check();

    protected override void OnEnable()
    {
        var address = SerialAddress.Parse(Address);
        var waits = timings.WithHandshake(CtsMilliseconds, DrainMilliseconds);
        var first = Open();
        trouble = null;
        stopping = new CancellationTokenSource();
        var stopped = stopping.Token;
        serving = Task.Run(() => RunAsync(first, Open, stopped));

        Line Open() => new(new SystemPort(address, Station), address, waits, Echoes);
    }

    protected override void OnDisable()
    {
        // Cancelling closes the port at once; the wait is for one that is just being reopened.
        stopping?.Cancel();
        serving.Wait(ReopenPause);
    }

    private async Task RunAsync(Line? line, Func<Line> open, CancellationToken stopped)
    {
        do
        {
            try
            {
                using var current = line ?? await Workers.RunAsync(open);
                using var closing = stopped.Register(current.Dispose);
                Report(null);
                await ServeLineAsync(current, stopped);
            }
            catch (Exception error) when (!stopped.IsCancellationRequested)
            {
                Report(error.Message);
            }
            catch (Exception error) when (error is IOException or OperationCanceledException)
            {
                return;
            }

            line = null;
            await Task.Delay(ReopenPause, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        while (!stopped.IsCancellationRequested);
    }

    private async Task ServeLineAsync(Line line, CancellationToken stopped)
    {
        while (await line.Receiver.WaitForInputAsync(stopped))
        {
            var connection = new SerialConnection(line, ownsLine: false);
            await ServeAsync(connection);
            if (connection.BytesReceived == 0)
            {
                // Bytes that no protocol takes must not start one conversation after another.
                line.Receiver.Discard();
            }
        }
    }

    private void Report(string? problem)
    {
        if (problem != trouble)
        {
            Log(problem is null ? Severity.Notice : Severity.Error, problem ?? "The port is open again.");
        }

        trouble = problem;
    }

    private IEnumerable<Choice> Ports() => SerialModule.Ports(Address);
}
