using System.Text.Json.Nodes;

namespace Ferrule.Tests.Telemetry;

public sealed class MqttTests : MqttSite
{
    [Theory]
    [InlineData("5")]
    [InlineData("3.1.1")]
    public void Plain_and_JSON_payloads_become_values_and_what_cannot_be_read_takes_the_value_away(string version)
    {
        using var device = new Device(Broker);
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
        Reads("level", "12.5");
        device.Say("plant/north/pump", "ON");
        device.Say("plant/json", """{"a.b": "żar", "counters": [0, {"n": 9007199254740993}], "time": 1700000000500}""");
        Reads("note", "żar");
        Reads("pump", "1");
        Assert.Equal(new Sample(1_700_000_000_500_000, 9007199254740993), Read("count"));
        Reads("err", "0");

        device.Say("plant/json", """{"counters": [0, {"n": 3, "quality": "uncertain", "time": "2024-01-01T02:00:00+02:00"}]}""");
        Reads("count", "3");
        Assert.Equal(new Sample(1_704_067_200_000_000, 3, Quality.Uncertain), Read("count"));
        Assert.Equal("żar", Read("note").ToText());

        (string Topic, string Text, string Id, string Error)[] faults =
        [
            ("plant/json", """{"counters": [0, {"n": 1.5}]}""", "count", "not of type Integer"),
            ("plant/json", """{"counters": [0, {"n": 1}], "quality": "fine"}""", "count", "not a quality"),
            ("plant/json", "{", "count", "not JSON"),
            ("plant/level", "NaN", "level", "not of type Real"),
            ("plant/level", new string('1', 3 << 20), "level", "larger than 1 MiB"),
        ];
        foreach (var (topic, text, id, error) in faults)
        {
            device.Say(topic, text);
            AwaitError(error);
            Assert.False(Site.Tag($"MQTT.broker.in.{id}").Read().HasValue);
        }

        device.Say("plant/level", "-1e3");
        Reads("level", "-1000");
    }

    [Fact]
    public void A_value_is_taken_away_when_it_is_too_old_or_the_broker_goes_or_hangs()
    {
        using (var device = new Device(Broker))
        {
            device.Say("plant/level", "1", retain: true);
            Start("level;real;plant/level");
            Reads("level", "1");
            Site.Set($"{Controller}/prm_in:/prm/cfg/MAX_AGE", 0.1);
            Sandbox.Until(Quality.Stale, LevelQuality);

            // Enabled again, it gets the retained value again, whose age nobody knows.
            Site.Set($"{Controller}/prm_in:/prm/cfg/MAX_AGE", 1000);
            Site.Set($"{Controller}/prm_in:/prm/cfg/ATTR_LS", "level;;plant/level");
            Sandbox.Until(Quality.Uncertain, LevelQuality);
            device.Say("plant/level", "2");
            Sandbox.Until(Quality.Good, LevelQuality);
        }

        Broker.WhileDown(() => Sandbox.Until(Quality.CommunicationFailure, LevelQuality));
        Sandbox.Until(() => Status.Contains("received"), () => Status);
        Site.Set($"{Controller}:/cntr/cfg/KEEP_ALIVE", 1);
        using var again = new Device(Broker);
        again.Say("plant/level", "3", retain: true);
        Reads("level", "3");
        Broker.WhileHanging(() => Sandbox.Until(Quality.CommunicationFailure, LevelQuality));
        Reads("level", "3");

        Quality LevelQuality() => Read("level").Quality;
    }

    [Fact]
    public void A_write_succeeds_only_if_the_broker_has_taken_it_for_someone()
    {
        using var device = new Device(Broker, "plant/set/#");
        Start("speed;real;;;plant/set/speed\nmode;string;plant/state;a.mode;plant/set/json\n"
            + "x;int;;;plant/deaf\ny;int;;;office/y");
        Site.Write("MQTT.broker.in.speed", 0.1);
        Site.Write("MQTT.broker.in.mode", "auto");
        Sandbox.Until(() => device.Heard("plant/set/json") is ["""{"a":{"mode":"auto"}}"""]);
        Assert.Equal(["0.1"], device.Heard("plant/set/speed"));
        Assert.False(Read("mode").HasValue);
        Assert.Contains("Nothing listens", Refusal("x"));
        Assert.Contains("NotAuthorized", Refusal("y"));
        Broker.Kill();
        Assert.Contains("broker", Refusal("speed"));

        string Refusal(string id) => Assert.Throws<FerruleException>(() => Site.Write($"MQTT.broker.in.{id}", 1)).Message;
    }

    [Fact]
    public void Changes_wait_on_disk_while_the_broker_is_away_and_arrive_in_order_after_a_restart()
    {
        Start("");
        Broker.Kill();
        Sandbox.Until(() => Status.StartsWith("10:", StringComparison.Ordinal));
        foreach (var value in Enumerable.Range(1, 10))
        {
            Change(value);
        }

        Device device = null!;
        Site.Restart(() =>
        {
            Broker.Start();
            device = new Device(Broker, "plant/#");
        });
        using (device)
        {
            // The second 10 is the set point as the state store has restored it.
            Sandbox.Until(() => Values(device).Count(each => each == 10) >= 2);
            Assert.Equal([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 10], Values(device).Where(each => each > 0));
            Site.Write(Hand, 42.5);
            Sandbox.Until(() => Values(device)[^1] == 42.5);
            var latest = JsonNode.Parse(device.Heard(HandTopic)[^1])!;
            Assert.Equal("Good", (string?)latest["quality"]);
            Assert.InRange(DateTimeOffset.UtcNow - (DateTimeOffset)latest["time"]!, TimeSpan.Zero, TimeSpan.FromMinutes(2));

            Site.Set("/DAQ/Simulator/sim:/cntr/st/runSt", 0);
            Sandbox.Until(() => device.Heard(HandTopic)[^1].StartsWith("""{"value":null,"quality":"OutOfService",""", default));
            Site.Set($"{Controller}:/cntr/st/runSt", 0);
            Sandbox.Until(() => device.Heard("plant/station") is ["online", "offline"]);
        }
    }

    [Fact]
    public void A_full_buffer_raises_an_alarm_and_the_present_value_follows_once_there_is_room()
    {
        Start("");
        Site.Set($"{Controller}:/cntr/cfg/BUF_SIZE", 0.001);
        Broker.Kill();
        for (var value = 1; Buffer.Contains("lost: 0"); value++)
        {
            Change(value);
        }

        Change(100);
        Assert.Contains(Site.Messages, message => message.Level < 0 && message.Text.Contains("buffer is full"));
        Broker.Start();
        using var device = new Device(Broker, "plant/#");
        Sandbox.Until(() => Values(device) is [.., 100]);
    }

    [Fact]
    public void Over_TLS_one_station_reads_what_it_publishes_and_a_wrong_password_is_named_but_never_shown()
    {
        Start($"hand;real;{HandTopic};value");
        Site.Do("add", "/Transport/SSL:/br/out_", attributes: new { id = "tls" });
        Site.Set("/Transport/SSL/out_tls:/prm/cfg/ADDR", $"127.0.0.1:{Broker.TlsPort}");
        Site.Set("/Transport/SSL/out_tls:/prm/cfg/TrustedCerts", Broker.Certificate);
        Site.Set("/Transport/SSL/out_tls:/log/on", 1);
        Site.Set($"{Controller}:/cntr/cfg/ADDR", "SSL.tls");
        Site.Write(Hand, 1.0 / 3);
        Sandbox.Until((Value)(1.0 / 3), () => Read("hand").Value);
        var traffic = Site.Do("get", "/Transport/SSL/out_tls:/log/log").Value;
        Assert.Contains(HandTopic, traffic);
        Assert.DoesNotContain(Mosquitto.Password, traffic);

        Site.Set($"{Controller}:/cntr/cfg/PASS", "wrong");
        Sandbox.Until("10:The broker refuses the connection: NotAuthorized.", () => Status);
        Assert.Contains("Line 2", Site.Refused("set", $"{Controller}/prm_in:/prm/cfg/ATTR_LS", "a;real;x\nb;real;x/#/y"));
        Assert.Contains("only for subscribing", Site.Refused("set", $"{Controller}/prm_out:/prm/cfg/TAGS", "a;x/+"));
    }
}
