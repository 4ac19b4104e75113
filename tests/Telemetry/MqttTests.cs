using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Telemetry;

public sealed class MqttTests : IDisposable
{
    private const string Controller = "/DAQ/MQTT/broker";
    private const string Hand = "Simulator.sim.p.value";
    private const string HandTopic = "plant/out/hand";

    private readonly Mosquitto broker = new();
    private TestStation station = null!;

    private string Status => station.Get($"{Controller}:/cntr/st/status");

    private string Buffer => station.Get($"{Controller}:/cntr/st/buffer");

    [Theory]
    [InlineData("5")]
    [InlineData("3.1.1")]
    public void Plain_and_JSON_payloads_become_values_and_what_cannot_be_read_takes_the_value_away(string version)
    {
        using var device = new Device(broker);
        device.Say("plant/level", "12.5", retain: true);
        Start(
            """
            # id;type;topic;field;write topic;name
            level;real;plant/level
            pump;boolean;plant/+/pump
            count;integer;plant/json;counters[1].n
            note;string;plant/json;/a.b
            """,
            version);
        station.Reads("MQTT.broker.in.level", "12.5");
        device.Say("plant/north/pump", "ON");
        device.Say("plant/json", """{"a.b": "żar", "counters": [0, {"n": 9007199254740993}], "time": 1700000000500}""");
        station.Reads("MQTT.broker.in.note", "żar");
        station.Reads("MQTT.broker.in.pump", "1");
        Assert.Equal(new Sample(1_700_000_000_500_000, 9007199254740993), station.Tag("MQTT.broker.in.count").Read());
        station.Reads("MQTT.broker.in.err", "0");

        device.Say("plant/json", """{"counters": [0, {"n": 3, "quality": "uncertain", "time": "2024-01-01T02:00:00+02:00"}]}""");
        station.Reads("MQTT.broker.in.count", "3");
        Assert.Equal(new Sample(1_704_067_200_000_000, 3, Quality.Uncertain), station.Tag("MQTT.broker.in.count").Read());
        Assert.Equal("żar", station.Tag("MQTT.broker.in.note").Read().ToText());

        (string Topic, string Text, string Id, string Error)[] faults =
        [
            ("plant/json", """{"counters": [0, {"n": 1.5}]}""", "count", "not of type Integer"),
            ("plant/json", """{"counters": [0, {"n": 1}], "time": "2999-01-01T00:00:00Z"}""", "count", "ahead"),
            ("plant/json", """{"counters": [0, {"n": 1}], "quality": "fine"}""", "count", "not a quality"),
            ("plant/json", "{", "count", "not JSON"),
            ("plant/level", "NaN", "level", "not of type Real"),
            ("plant/level", new string('1', 3 << 20), "level", "larger than 1 MiB"),
        ];
        foreach (var (topic, text, id, error) in faults)
        {
            device.Say(topic, text);
            Sandbox.Until(() => Error().Contains(error), Error);
            Assert.False(station.Tag($"MQTT.broker.in.{id}").Read().HasValue);
        }

        device.Say("plant/level", "-1e3");
        station.Reads("MQTT.broker.in.level", "-1000");
    }

    [Fact]
    public void A_value_is_taken_away_when_it_is_too_old_or_the_broker_goes_or_hangs()
    {
        using (var device = new Device(broker))
        {
            device.Say("plant/level", "1", retain: true);
            Start("level;real;plant/level");
            station.Reads("MQTT.broker.in.level", "1");
            station.Set($"{Controller}/prm_in:/prm/cfg/MAX_AGE", 0.1);
            Sandbox.Until(Quality.Stale, LevelQuality);

            // Enabled again, it gets the retained value again, whose age nobody knows.
            station.Set($"{Controller}/prm_in:/prm/cfg/MAX_AGE", 1000);
            station.Set($"{Controller}/prm_in:/prm/cfg/ATTR_LS", "level;;plant/level");
            Sandbox.Until(Quality.Uncertain, LevelQuality);
            device.Say("plant/level", "2");
            Sandbox.Until(Quality.Good, LevelQuality);
        }

        broker.WhileDown(() => Sandbox.Until(Quality.CommunicationFailure, LevelQuality));
        Sandbox.Until(() => Status.Contains("received"), () => Status);
        station.Set($"{Controller}:/cntr/cfg/KEEP_ALIVE", 1);
        using var again = new Device(broker);
        again.Say("plant/level", "3", retain: true);
        station.Reads("MQTT.broker.in.level", "3");
        broker.WhileHanging(() => Sandbox.Until(Quality.CommunicationFailure, LevelQuality));
        station.Reads("MQTT.broker.in.level", "3");

        Quality LevelQuality() => station.Tag("MQTT.broker.in.level").Read().Quality;
    }

    [Fact]
    public void A_write_succeeds_only_if_the_broker_has_taken_it_for_someone()
    {
        using var device = new Device(broker, "plant/set/#");
        Start("speed;real;;;plant/set/speed\nmode;string;plant/state;a.mode;plant/set/json\nx;int;;;plant/deaf\ny;int;;;office/y");
        station.Write("MQTT.broker.in.speed", 0.1);
        station.Write("MQTT.broker.in.mode", "auto");
        Sandbox.Until(() => device.Heard("plant/set/json") is ["""{"a":{"mode":"auto"}}"""]);
        Assert.Equal(["0.1"], device.Heard("plant/set/speed"));
        Assert.False(station.Tag("MQTT.broker.in.mode").Read().HasValue);
        Assert.Contains("Nothing listens", Refusal("x"));
        Assert.Contains("NotAuthorized", Refusal("y"));
        broker.Kill();
        Assert.Contains("broker", Refusal("speed"));

        string Refusal(string id) => Assert.Throws<FerruleException>(() => station.Write($"MQTT.broker.in.{id}", 1)).Message;
    }

    [Fact]
    public void Changes_wait_on_disk_while_the_broker_is_away_and_arrive_in_order_after_a_restart()
    {
        Start("");
        broker.Kill();
        Sandbox.Until(() => Status.StartsWith("10:", StringComparison.Ordinal));
        foreach (var value in Enumerable.Range(1, 10))
        {
            Change(value);
        }

        Device device = null!;
        station.Restart(() =>
        {
            broker.Start();
            device = new Device(broker, "plant/#");
        });
        using (device)
        {
            Sandbox.Until(() => Values(device).Contains(10));
            Assert.Equal(Enumerable.Range(1, 10).Select(each => (double?)each), Values(device).Where(each => each > 0));
            station.Write(Hand, 42.5);
            Sandbox.Until(() => Values(device)[^1] == 42.5);
            var latest = JsonNode.Parse(device.Heard(HandTopic)[^1])!;
            Assert.Equal("Good", (string?)latest["quality"]);
            Assert.InRange(DateTimeOffset.UtcNow - (DateTimeOffset)latest["time"]!, TimeSpan.Zero, TimeSpan.FromMinutes(2));

            station.Set("/DAQ/Simulator/sim:/cntr/st/runSt", 0);
            Sandbox.Until(() => device.Heard(HandTopic)[^1].StartsWith("""{"value":null,"quality":"OutOfService",""", default));
            station.Set($"{Controller}:/cntr/st/runSt", 0);
            Sandbox.Until(() => device.Heard("plant/station") is ["online", "offline"]);
        }
    }

    [Fact]
    public void A_full_buffer_raises_an_alarm_and_the_present_value_follows_once_there_is_room()
    {
        Start("");
        station.Set($"{Controller}:/cntr/cfg/BUF_SIZE", 0.001);
        broker.Kill();
        for (var value = 1; Buffer.Contains("lost: 0"); value++)
        {
            Change(value);
        }

        Change(100);
        Assert.Contains(station.Messages, message => message.Level < 0 && message.Text.Contains("buffer is full"));
        broker.Start();
        using var device = new Device(broker, "plant/#");
        Sandbox.Until(() => Values(device) is [.., 100]);
    }

    [Fact]
    public void Over_TLS_one_station_reads_what_it_publishes_and_a_wrong_password_is_named_but_never_shown()
    {
        Start($"hand;real;{HandTopic};value");
        station.Do("add", "/Transport/SSL:/br/out_", attributes: new { id = "tls" });
        station.Set("/Transport/SSL/out_tls:/prm/cfg/ADDR", $"127.0.0.1:{broker.TlsPort}");
        station.Set("/Transport/SSL/out_tls:/prm/cfg/TrustedCerts", broker.Certificate);
        station.Set("/Transport/SSL/out_tls:/log/on", 1);
        station.Set($"{Controller}:/cntr/cfg/ADDR", "SSL.tls");
        station.Write(Hand, 1.0 / 3);
        Sandbox.Until((Value)(1.0 / 3), () => station.Tag("MQTT.broker.in.hand").Read().Value);
        var traffic = station.Do("get", "/Transport/SSL/out_tls:/log/log").Value;
        Assert.Contains(HandTopic, traffic);
        Assert.DoesNotContain(Mosquitto.Password, traffic);

        station.Set($"{Controller}:/cntr/cfg/PASS", "wrong");
        Sandbox.Until("10:The broker refuses the connection: NotAuthorized.", () => Status);
        Assert.Contains("Line 2", station.Refused("set", $"{Controller}/prm_in:/prm/cfg/ATTR_LS", "a;real;x\nb;real;x/#/y"));
        Assert.Contains("only for subscribing", station.Refused("set", $"{Controller}/prm_out:/prm/cfg/TAGS", "a;x/+"));
    }

    public void Dispose()
    {
        station?.Dispose();
        broker.Dispose();
    }

    private static List<double?> Values(Device device) =>
        device.Heard(HandTopic).ConvertAll(text => (double?)JsonNode.Parse(text)!["value"]);

    private string Error() => station.Tag("MQTT.broker.in.err").Read().ToText();

    /// <summary>Writes the published tag, and waits for a poll that has seen it.</summary>
    private void Change(double value)
    {
        var job = station.Station.Scheduler.Jobs.Single(each => each.Name.Contains("MQTT"));
        station.Write(Hand, value);
        var runs = job.Runs;
        Sandbox.Until(() => job.Runs > runs + 1);
    }

    private void Start(string attributes, string version = "5")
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
            STATUS_TOPIC = "plant/station",
        };
        station = new TestStation(
            "DAQ.MQTT;DAQ.Simulator;Transport.Sockets;Transport.SSL",
            Line("broker", broker.Port) + Procedures.ManualSignal() + Node(
                "DAQ/MQTT",
                Table("DAQ", controller),
                Table("MQTTPrm_broker", new { SHIFR = "in", EN = 1, ATTR_LS = attributes }),
                Table("MQTTPub_broker", new { SHIFR = "out", EN = 1, PREFIX = "plant/out", TAGS = $"{Hand};hand" })));
        Sandbox.Until(() => Status.Contains("received"), () => Status);
    }
}
