using System.IO.Hashing;
using System.Text;
using Ferrule.Modules.Mqtt;
using MQTTnet;
using MQTTnet.Formatter;

[assembly: FerruleModule<MqttDriver>]

namespace Ferrule.Modules.Mqtt;

internal sealed class MqttDriver() : Driver("MQTT", "MQTT")
{
    public override PointList PointList { get; } = new MqttPointList();

    protected override Controller CreateController() => new BrokerController();
}

/// <summary>One broker. Messages come in at any time; a poll only buffers the tags that are to be published.</summary>
internal sealed class BrokerController : ListeningController
{
    private volatile Broker? broker;
    private volatile BrokerConnection? connection;

    public BrokerController()
    {
        AddParameterType<Subscription>("std", "Subscription", "MQTTPrm_");
        AddParameterType<Publication>("pub", "Publication", "MQTTPub_", "PRM_BD_PUB");
    }

    /// <summary>The connection to the broker, while there is one.</summary>
    public BrokerConnection? Connection => connection;

    [Setting("STATUS_TOPIC", "Topic of the station's state",
        Help = "Holds online or offline, which tells readers whether retained values are current. Empty is none.")]
    public string StatusTopic { get; private set => field = value.Length == 0 ? "" : Topics.Checked(value); } = "";

    [Setting("BUF_SIZE", "Buffer, MB", Min = 0.001, Max = 1_000_000, Live = true,
        Help = "What the broker has not taken yet waits on disk, up to this size. Beyond it, new values are lost.")]
    public double BufferMegabytes { get; private set; } = 100;

    protected override JobKind PollKind => JobKind.Blocking;

    protected override string StatusDetail =>
        $"{(connection is { } open ? $"Messages received: {open.Received}." : "Connecting.")} {broker?.Buffer.Status}";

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

    private MqttProtocolVersion ProtocolVersion => Version == "5" ? MqttProtocolVersion.V500 : MqttProtocolVersion.V311;

    /// <summary>The options of a login that leaves no session and no will at the broker.</summary>
    public MqttClientOptions LoginOptions(OutputTransport transport, string clientId) => new()
    {
        // The library insists on these, although the transport makes the connection.
        ChannelOptions = new MqttClientTcpOptions(),
        AllowPacketFragmentation = false,
        ProtocolVersion = ProtocolVersion,
        ClientId = clientId,
        Credentials = User.Length == 0 ? null : new MqttClientCredentials(User, Encoding.UTF8.GetBytes(Password)),
        KeepAlivePeriod = TimeSpan.FromSeconds(KeepAliveSeconds),
        Timeout = transport.ReplyTimeout,
        CleanSession = true,
    };

    protected override IEnumerable<string> Check()
    {
        Station.Transports.GetOutput(TransportId);
        return [];
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/cntr/st/buffer", "Publishing", () => broker?.Buffer.Status ?? ""));
    }

    protected override void OnStart()
    {
        var transport = Station.Transports.GetOutput(TransportId);
        var folder = Station.ResolvePath($"ARCHIVES/spool/{Uri.EscapeDataString(Address)}");
        var buffer = new PublishBuffer(this, folder);
        var kept = SessionSeconds > 0 ? new KeptFilters(this, $"{folder}/subscribed") : null;
        broker = new Broker(transport.Lease(Path), buffer, new BrokerLimits(this, ProtocolVersion), kept);
        foreach (var publication in EnabledParameters.OfType<Publication>())
        {
            publication.PublishAllAgain();
        }
    }

    protected override void OnStop()
    {
        broker?.Buffer.Dispose();
        broker?.Transport.Dispose();
        broker = null;
    }

    protected override async Task ListenAsync(LinkSession session)
    {
        var running = broker!;
        var options = LoginOptions(running.Transport.Node, ClientId.Length > 0 ? ClientId : DefaultClientId());
        options.CleanSession = SessionSeconds == 0;
        options.SessionExpiryInterval = running.Limits.IsVersion5 ? (uint)SessionSeconds : 0;
        using var attempt = new BrokerConnection(this, running, session);
        try
        {
            await attempt.RunAsync(options, connected: () =>
            {
                connection = attempt;
                session.ReportConnected();
            });
        }
        finally
        {
            Interlocked.CompareExchange(ref connection, null, attempt);
        }
    }

    protected override ValueTask PollAsync(Tick tick)
    {
        var parameters = EnabledParameters;
        broker!.Buffer.Add([.. parameters.OfType<Publication>()]);
        if (connection is { } open)
        {
            var faults = parameters.Select(parameter => ((IReportsFaults)parameter).FindFault()).ToList();
            using var batch = open.Session.Publish();
            foreach (var (parameter, fault) in parameters.Zip(faults))
            {
                parameter.ReportError(batch, fault is null ? "0" : $"12:{fault}");
            }
        }

        return default;
    }

    // Two clients of one id throw each other out, and every broker has to take 23 letters and digits.
    private string DefaultClientId()
    {
        var identity = Encoding.UTF8.GetBytes($"{Environment.MachineName} {Station.ConfigPath} {Station.Id} {Id}");
        return $"ferrule{XxHash3.HashToUInt64(identity):x16}";
    }

    private IEnumerable<Choice> TransportChoices() => Station.Transports.OutputChoices;
}

/// <summary>A parameter that can have faults which are not those of a tag without a value.</summary>
internal interface IReportsFaults
{
    /// <summary>What is wrong, or null. It may look tags up, so it must not be called inside a batch.</summary>
    string? FindFault();
}
