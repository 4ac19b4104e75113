using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Telemetry;

/// <summary>A broker and a station with the subscription <c>in</c>, which also publishes a tag that is set by hand.</summary>
public abstract class MqttSite : IDisposable
{
    protected const string Controller = "/DAQ/MQTT/broker";
    protected const string Hand = "Simulator.sim.p.value";
    protected const string HandTopic = "plant/out/hand";

    private Mosquitto? broker;

    private protected Mosquitto Broker => broker ??= new Mosquitto(BrokerSettings);

    protected string BrokerSettings { get; set; } = "";

    protected TestStation Site { get; private set; } = null!;

    protected string Status => Site.Get($"{Controller}:/cntr/st/status");

    protected string Buffer => Site.Get($"{Controller}:/cntr/st/buffer");

    protected string Error => Read("err").ToText();

    public void Dispose()
    {
        Site?.Dispose();
        broker?.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static List<double?> Values(Device device) =>
        device.Heard(HandTopic).ConvertAll(text => (double?)JsonNode.Parse(text)!["value"]);

    protected static string Address(string id) => $"MQTT.broker.in.{id}";

    protected Sample Read(string id) => Site.Tag(Address(id)).Read();

    protected void Reads(string id, string expected) => Site.Reads(Address(id), expected);

    protected void AwaitError(string part) => Sandbox.Until(() => Error.Contains(part), () => Error);

    /// <summary>Starts the station, and waits until it has subscribed and said that it is online.</summary>
    protected void Start(string attributes, string version = "5", string config = "", int keepSession = 0)
    {
        var controller = new
        {
            ID = "broker",
            START = 1,
            SCHEDULE = 0.02,
            ADDR = "Sockets.broker",
            VERSION = version,
            USER = Mosquitto.User,
            PASS = Mosquitto.Password,
            TM_REST = 0.1,
            KEEP_SESSION = keepSession,
            STATUS_TOPIC = "plant/station",
        };
        using var watcher = new Device(Broker, "plant/station");
        Site = new TestStation(
            "DAQ.MQTT;DAQ.Simulator;Transport.Sockets;Transport.SSL;Archive.FSArch",
            Line("broker", Broker.Port) + Procedures.ManualSignal() + config + Node(
                "DAQ/MQTT",
                Table("DAQ", controller),
                Table("MQTTPrm_broker", new { SHIFR = "in", EN = 1, ATTR_LS = attributes }),
                Table("MQTTPub_broker", new { SHIFR = "out", EN = 1, PREFIX = "plant/out", TAGS = $"{Hand};hand" })));
        Sandbox.Until(() => watcher.Heard("plant/station") is [.., "online"], () => Status);
    }

    /// <summary>Writes the published tag, and waits for a poll that has seen it.</summary>
    protected void Change(double value)
    {
        Site.Write(Hand, value);
        AwaitPoll();
    }

    protected void AwaitPoll()
    {
        var job = Site.Station.Scheduler.Jobs.Single(each => each.Name == Site.Tag(Address("err")).Parameter.Controller.Path);
        var runs = job.Runs;
        Sandbox.Until(() => job.Runs > runs + 1);
    }
}
