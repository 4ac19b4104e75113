using Ferrule.Modules.Mqtt;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

[assembly: FerruleModule<MqttDriver>]

namespace Ferrule.Modules.Mqtt;

internal sealed class MqttDriver() : Driver("MQTT", "MQTT")
{
    protected override Controller CreateController() => new BrokerController();
}

/// <summary>One broker. Messages come in at any time; a poll only publishes tags and ages what has come.</summary>
internal sealed class BrokerController : Controller
{
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(3);

    private CancellationTokenSource? stopping;
    private Lease<OutputTransport>? line;
    private Outbox? outbox;
    private Task connecting = Task.CompletedTask;
    private volatile Session? session;
    private volatile bool isLinkLost;

    public BrokerController()
    {
        AddParameterType<Subscription>("std", "Subscription", "MQTTPrm_");
        AddParameterType<Publication>("pub", "Publication", "MQTTPub_", "PRM_BD_PUB");
    }

    /// <summary>The connection to the broker, while there is one.</summary>
    public Session? Session => session;

    [Setting("STATUS_TOPIC", "Topic of the station's state",
        Help = "Holds online or offline, which tells readers whether retained values are current. Empty is none.")]
    public string StatusTopic { get; private set => field = value.Length == 0 ? "" : Topics.Checked(value); } = "";

    [Setting("BUF_SIZE", "Buffer, MB", Min = 0.001, Max = 1_000_000, Live = true,
        Help = "What the broker has not taken yet waits on disk, up to this size. Beyond it, new values are lost.")]
    public double BufferMegabytes { get; private set; } = 100;

    protected override JobKind PollKind => JobKind.Blocking;

    protected override string StatusDetail =>
        $"{(session is { } open ? $"Messages received: {open.Received}." : "Connecting.")} {outbox?.Status}";

    [Setting("ADDR", "Transport", Suggestions = nameof(TransportChoices),
        Help = "An output transport that nothing else uses, such as Sockets.broker or SSL.broker.")]
    private string TransportId { get; set; } = "";

    [Setting("VERSION", "MQTT version", Choices = "5;3.1.1", Help = "In 3.1.1 a broker cannot say that it refuses a message.")]
    private string Version { get; set; } = "5";

    [Setting("CLIENT_ID", "Client id", NotCopied = true, Help = "Empty is made of the machine's name and this node's path.")]
    private string ClientId { get; set; } = "";

    [Setting("USER", "User")]
    private string User { get; set; } = "";

    [Setting("PASS", "Password", Secret = true)]
    private string Password { get; set; } = "";

    [Setting("KEEP_ALIVE", "Check the link every, s", Min = 1, Max = 3600)]
    private int KeepAliveSeconds { get; set; } = 15;

    [Setting("KEEP_SESSION", "Broker holds messages for, s", Min = 0, Max = 366 * 86400,
        Help = "For how long the broker keeps what comes while the station is away; 0 is not at all.")]
    private int SessionSeconds { get; set; }

    [Setting("TM_REST", "Pause after losing the link, s", Min = 0.1, Max = 86400, Live = true)]
    private double RestSeconds { get; set; } = 5;

    protected override IEnumerable<string> Check()
    {
        Station.Transports.GetOutput(TransportId);
        return [];
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/cntr/st/buffer", "Publishing", () => outbox?.Status ?? ""));
    }

    protected override void OnStart()
    {
        var transport = Station.Transports.GetOutput(TransportId);
        outbox = new Outbox(this);
        line = transport.Lease(Path);
        stopping = new CancellationTokenSource();
        isLinkLost = false;
        Array.ForEach([.. EnabledParameters.OfType<Publication>()], each => each.BeginAnew());
    }

    protected override void OnStop()
    {
        stopping?.Cancel();
        connecting.Wait(Farewell);
        connecting = Task.CompletedTask;
        session = null;
        outbox?.Dispose();
        outbox = null;
        line?.Dispose();
    }

    protected override ValueTask PollAsync(Tick tick)
    {
        // Not in OnStart, since tags take no values until that has returned, and retained messages come only once.
        if (connecting.IsCompleted)
        {
            var (transport, waiting, stopped) = (line!.Node, outbox!, stopping!.Token);
            connecting = Task.Run(() => StayConnectedAsync(transport, waiting, stopped), CancellationToken.None);
        }

        var parameters = EnabledParameters;
        outbox!.Add([.. parameters.OfType<Publication>()]);
        using var batch = Publish();
        if (!isLinkLost)
        {
            foreach (var parameter in parameters)
            {
                parameter.ReportError(batch, ((IReviewed)parameter).Review(batch) ?? "0");
            }
        }

        return default;
    }

    private async Task StayConnectedAsync(OutputTransport transport, Outbox waiting, CancellationToken stopped)
    {
        while (!stopped.IsCancellationRequested)
        {
            var attempt = new Session(this, transport, waiting);
            var failure = await attempt.RunAsync(Options(transport), () => NoteConnected(attempt), stopped);
            if (!stopped.IsCancellationRequested)
            {
                (session, isLinkLost) = (null, true);
                ReportLinkLost(failure);
                await Task.Delay(TimeSpan.FromSeconds(RestSeconds), stopped)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private void NoteConnected(Session opened)
    {
        (session, isLinkLost) = (opened, false);
        ReportLinkRestored();
    }

    private MqttClientOptions Options(OutputTransport transport)
    {
        var isVersion5 = Version == "5";
        return new MqttClientOptions
        {
            // The library insists on these, although the transport makes the connection.
            ChannelOptions = new MqttClientTcpOptions(),
            AllowPacketFragmentation = false,
            ProtocolVersion = isVersion5 ? MqttProtocolVersion.V500 : MqttProtocolVersion.V311,
            ClientId = ClientId.Length > 0 ? ClientId : DefaultClientId(),
            Credentials = User.Length == 0 ? null : new MqttClientCredentials(User, System.Text.Encoding.UTF8.GetBytes(Password)),
            KeepAlivePeriod = TimeSpan.FromSeconds(KeepAliveSeconds),
            Timeout = transport.ReplyTimeout,
            CleanSession = SessionSeconds == 0,
            SessionExpiryInterval = isVersion5 ? (uint)SessionSeconds : 0,
            WillTopic = StatusTopic.Length > 0 ? StatusTopic : null,
            WillPayload = StatusTopic.Length > 0 ? Session.Offline.ToArray() : null,
            WillRetain = StatusTopic.Length > 0,
            WillQualityOfServiceLevel = StatusTopic.Length > 0 ? MqttQualityOfServiceLevel.AtLeastOnce : default,
        };
    }

    // Two clients of one id throw each other out, and every broker has to take 23 letters and digits.
    private string DefaultClientId()
    {
        var identity = System.Text.Encoding.UTF8.GetBytes($"{Environment.MachineName} {Station.ConfigPath} {Station.Id} {Id}");
        return $"ferrule{System.IO.Hashing.XxHash3.HashToUInt64(identity):x16}";
    }

    private IEnumerable<Choice> TransportChoices() => Station.Transports.OutputChoices;
}

/// <summary>A parameter that is looked over at each poll.</summary>
internal interface IReviewed
{
    /// <summary>Returns what is wrong with it, as <c>code:words</c>, or null.</summary>
    string? Review(in Batch batch);
}
