namespace Ferrule.Modules.Serial;

/// <summary>The master's end of a line.</summary>
internal sealed class SerialOutput : OutputTransport
{
    private const int SilencesBeforeReopening = 3;

    private Timings timings = new();
    private volatile Line? line;
    private volatile string? trouble;

    [Setting("ADDR", "Address", Help = SerialModule.AddressHelp, Suggestions = nameof(Ports))]
    public override string Address { get; set => field = SerialAddress.Checked(value); } = "";

    public override TimeSpan ReplyTimeout => timings.Reply;

    public override TimeSpan ContinuationTimeout =>
        line is { } open ? timings.Continuation(open.Address.CharacterTime) : timings.Reply;

    public override string Status => trouble ?? base.Status;

    // An adapter that has been reset may go on taking bytes and delivering none, without any error.
    protected override bool NeedsReopening =>
        line is { } open && (!open.IsOpen || open.Receiver.IsIgnored(SilencesBeforeReopening, timings.KeepAlive));

    [Setting("TMS", "Timings, ms", Place = SettingPlace.Option,
        Help = "reply:char[-gapFactor][:keepAliveSeconds[:rts1:rts2]]: the wait for a reply; the silence that ends a frame; "
            + "the silence before the port is reopened; the pauses after raising RTS and before dropping it.")]
    private string TimingsText
    {
        get;
        set
        {
            timings = Timings.OfOutput(value);
            field = value;
        }
    } = "640";

    [Setting("CtsTm", "Wait for CTS, ms", Place = SettingPlace.Option, Min = 0, Max = 10_000, Help = SerialModule.CtsHelp)]
    private int CtsMilliseconds { get; set; }

    [Setting("SendTm", "Wait for the end of a send, ms", Place = SettingPlace.Option, Min = 0, Max = 30_000,
        Help = SerialModule.DrainHelp)]
    private int DrainMilliseconds { get; set; }

    [Setting("Echo", "The adapter echoes", Place = SettingPlace.Option, Help = SerialModule.EchoHelp)]
    private bool Echoes { get; set; }

    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : [];

    protected override async ValueTask<Connection> OpenAsync(CancellationToken cancellation)
    {
        var address = SerialAddress.Parse(Address);
        var waits = timings.WithHandshake(CtsMilliseconds, DrainMilliseconds);
        try
        {
            line = await Workers.RunAsync(() => new Line(new SystemPort(address, Station), address, waits, Echoes));
            trouble = null;
            return new SerialConnection(line, ownsLine: true);
        }
        catch (IOException error)
        {
            trouble = error.Message;
            throw;
        }
    }

    protected override void OnSettingChanged(string column) => trouble = null;

    private IEnumerable<Choice> Ports() => SerialModule.Ports(Address);
}
