using System.Collections.Concurrent;

namespace Ferrule.Modules.Adam;

/// <summary>One port, whose channels are served in turn for as long as any is due.</summary>
internal sealed class AdamLine : Controller
{
    private const string GatewayPlace = "aa";
    private static readonly TimeSpan ReopenPause = TimeSpan.FromSeconds(1);

    /// <summary>The gateways behind which the last service went well. Any other may need setting up.</summary>
    private readonly ConcurrentDictionary<int, bool> isGatewayReady = [];
    private readonly BusScan scan;
    private readonly Backoff reopening = new();

    public AdamLine()
    {
        scan = new BusScan(this);
        AddParameterType<Channel>("std", "Channel", "AdamPrm_");
    }

    public AdamDriver Driver => (AdamDriver)Parent!;

    public IReadOnlyList<Channel> Channels => [.. Parameters.SelectMany(WithNested)];

    public TimeSpan ReplyTimeout => TimeoutMilliseconds > 0
        ? TimeSpan.FromMilliseconds(TimeoutMilliseconds)
        : Station.Transports.GetOutput(TransportId).ReplyTimeout;

    [Setting("ADDR", "Transport", Suggestions = nameof(TransportChoices), Help = "An output transport, such as Serial.bus.")]
    public string TransportId { get; private set; } = "";

    // A request may clear a counter, so reading one tag afresh must not serve every channel.
    protected override bool PollsOnDemand => false;

    [Setting("TM_REQ", "Reply timeout, ms", Min = 0, Max = 600_000, Live = true, Help = "0 takes the transport's.")]
    private int TimeoutMilliseconds { get; set; }

    [Setting("GW_PREFIX", "Gateway prefix", Live = true, Help = "What precedes a request through a gateway; aa is its address.")]
    private string GatewayPrefix
    {
        get;
        set => field = value.Length <= 20 && AdamWire.IsPrintable(value)
            ? value
            : throw new FerruleException("A prefix is up to 20 ASCII characters.");
    } = "{" + GatewayPlace;

    [Setting("GW_CRC", "The checksum covers the prefix", Live = true)]
    private bool SumsPrefix { get; set; }

    public string Wrap(string request, bool hasChecksum, int gateway)
    {
        var prefix = gateway == 0 ? "" : GatewayPrefix.Replace(GatewayPlace, AdamWire.Hex(gateway), StringComparison.Ordinal);
        return SumsPrefix ? AdamWire.Seal(prefix + request, hasChecksum) : prefix + AdamWire.Seal(request, hasChecksum);
    }

    public bool NeedsInitialising(int gateway) => !isGatewayReady.GetValueOrDefault(gateway);

    public void NoteGateway(int gateway, bool hasFailed) => isGatewayReady[gateway] = !hasFailed;

    public bool HasAlarm(Channel channel) => Station.Alarms.Find($"al{Driver.Id}:{Id}.{channel.DottedId}") is { IsActive: true };

    /// <summary>The wall clock of the station's time zone, whose midnight the grids begin at.</summary>
    public long LocalTime(long atLeast = 0)
    {
        var now = Math.Max(atLeast, Station.Clock.Now());
        return now + (long)Station.History.Zone.GetUtcOffset(UnixTime.ToMoment(now)).TotalMicroseconds;
    }

    /// <summary>Gives the port to one service, so that nothing comes between its requests.</summary>
    public async ValueTask<ChannelStatus> UseAsync(
        bool isUrgent, Func<Connection, ValueTask<ChannelStatus>> service, CancellationToken cancellation)
    {
        if (TransportId.Length == 0 || Station.Transports.FindOutput(TransportId) is not { } transport)
        {
            return ChannelStatus.NoPort;
        }

        using var turn = await transport.TakeTurnAsync(isUrgent, cancellation);
        if (await OpenAsync(turn, isUrgent, cancellation) is not { } connection)
        {
            return ChannelStatus.PortOff;
        }

        try
        {
            return await service(connection);
        }
        catch (IOException)
        {
            connection.Dispose();
            return ChannelStatus.LineError;
        }
    }

    protected override IEnumerable<string> Check() => TransportId.Length > 0 && Station.Transports.FindOutput(TransportId) is null
        ? [$"There is no output transport '{TransportId}'."]
        : [];

    protected override void Describe(Page page)
    {
        page.Area("/channels", "Channels");
        page.Add(ChannelTable.Describe(this));
        page.Add(new CommandField(
            "/channels/archivers", "Make the cyclic and continuous archivers",
            request => ChannelArchive.MakeArchivers(Station, request.Caller)));
        base.Describe(page);
        scan.Describe(page);
    }

    protected override void OnStart()
    {
        isGatewayReady.Clear();
        Channels.ToList().ForEach(channel => channel.Rewind());
    }

    protected override void OnStop() => NotePortOpen();

    protected override void OnDisable() => scan.Stop();

    protected override async ValueTask PollAsync(Tick tick)
    {
        for (var isBusy = true; isBusy;)
        {
            isBusy = false;
            foreach (var channel in EnabledParameters.Cast<Channel>())
            {
                tick.Cancellation.ThrowIfCancellationRequested();
                isBusy |= await channel.ServeIfDueAsync(LocalTime(tick.Time), tick.Cancellation);
            }
        }
    }

    private static IEnumerable<Channel> WithNested(Parameter parameter) =>
        parameter.Parameters.SelectMany(WithNested).Prepend((Channel)parameter);

    private async ValueTask<Connection?> OpenAsync(Turn turn, bool isUrgent, CancellationToken cancellation)
    {
        // A host that is away takes a timeout to say so, which is not waited out for each channel.
        if (!isUrgent && reopening.IsPausing)
        {
            return null;
        }

        try
        {
            var connection = await turn.ConnectAsync(cancellation);
            NotePortOpen();
            return connection;
        }
        catch (Exception error) when (error is IOException or FerruleException)
        {
            isGatewayReady.Clear();
            NotePortFault(error.Message);
            return null;
        }
    }

    private void NotePortFault(string fault)
    {
        if (reopening.Failures == 0)
        {
            SetAlarm($"{Title}: {fault}", -(int)Severity.Critical);
        }

        reopening.NoteFailure(Station.Clock, ReopenPause);
    }

    private void NotePortOpen()
    {
        if (reopening.Failures > 0)
        {
            SetAlarm($"{Title}: The port's fault is over.", (int)Severity.Info);
            reopening.Reset();
        }
    }

    private IEnumerable<Choice> TransportChoices() => Station.Transports.OutputChoices;
}
