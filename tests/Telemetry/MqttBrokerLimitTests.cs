namespace Ferrule.Tests.Telemetry;

public sealed class MqttBrokerLimitTests : MqttSite
{
    [Theory]
    [InlineData("5", "retain_available false")]
    [InlineData("3.1.1", "retain_available false")]
    [InlineData("5", "max_qos 0")]
    [InlineData("3.1.1", "max_qos 0")]
    public void A_broker_that_lacks_a_feature_still_gets_every_value_and_every_write(string version, string limit)
    {
        BrokerSettings = limit;
        Start("level;real;plant/level;;plant/set", version);
        using var device = new Device(Broker, "plant/#");
        Change(1);
        Change(2);
        Sandbox.Until(() => Values(device) is [.., 1, 2], () => Status);
        device.Say("plant/level", "3");
        Reads("level", "3");
        Site.Write(Address("level"), 4.0);
        Sandbox.Until(() => device.Heard("plant/set") is ["4"]);
        Assert.Contains("lost: 0", Buffer);
        Assert.Equal(version != "5", Site.Messages.Any(message => message.Text.Contains("The broker hangs up on")));
    }

    [Fact]
    public void Without_a_status_topic_the_first_waiting_value_shows_that_the_broker_retains_nothing()
    {
        BrokerSettings = "retain_available false";
        Start("", "3.1.1");
        using var device = new Device(Broker, "plant/#");
        Site.Set($"{Controller}:/cntr/cfg/STATUS_TOPIC", "");
        Change(1);
        Change(2);
        Sandbox.Until(() => Values(device) is [.., 1, 2], () => Status);
        Assert.Contains("lost: 0", Buffer);
    }

    [Theory]
    [InlineData("5", "larger than the 500 bytes")]
    [InlineData("3.1.1", "keeps ending the connection")]
    public void A_value_or_topic_that_is_too_large_for_the_broker_costs_only_itself(string version, string cause)
    {
        BrokerSettings = "max_packet_size 500";
        var (longTopic, longText) = ($"plant/{new string('t', 600)}", new string('x', 600));
        Start($"long;real;{longTopic}\nlevel;real;plant/level", version);
        using var device = new Device(Broker, "plant/#");
        Site.Set($"{Controller}/prm_out:/prm/cfg/TAGS", $"Simulator.sim.p.DESCR;text\n{Hand};hand");
        Site.Write("Simulator.sim.p.DESCR", longText);
        Change(1);
        Sandbox.Until(() => Values(device) is [.., 1] && Buffer.Contains("lost: 1."), () => Status);
        Assert.Contains(Site.Messages, message => message.Level < 0 && message.Text.Contains(cause));
        device.Say("plant/level", "3");
        Reads("level", "3");
        AwaitError("long: ");
        Assert.Equal(Quality.ConfigurationError, Read("long").Quality);

        // The next such value does not end the connection, and a short one gets through.
        Site.Write("Simulator.sim.p.DESCR", longText + "y");
        Change(2);
        Site.Write("Simulator.sim.p.DESCR", "short");
        Sandbox.Until(() => device.Heard("plant/out/text") is [.., var last] && last.Contains("short"));
        Assert.Contains("lost: 2.", Buffer);
        Assert.Equal("3", Read("level").ToText());
        Assert.DoesNotContain(Site.Messages, message => message.Text.Contains("hangs up on"));
    }

    [Theory]
    [InlineData("5")]
    [InlineData("3.1.1")]
    public void A_shared_subscription_gets_its_values(string version)
    {
        Start("level;real;$share/g/plant/level\nany;real;$share/g/plant/+/flow", version);
        using var device = new Device(Broker);
        device.Say("plant/level", "1");
        device.Say("plant/north/flow", "2");
        Reads("level", "1");
        Reads("any", "2");
    }

    [Theory]
    [InlineData("5")]
    [InlineData("3.1.1")]
    public void A_kept_session_holds_messages_and_drops_a_topic_that_was_removed_meanwhile(string version)
    {
        Start("level;real;plant/level\nold;real;plant/old/#", version, keepSession: 600);
        using var device = new Device(Broker, "plant/station");
        Site.Set($"{Controller}:/cntr/st/runSt", 0);
        Site.Set($"{Controller}/prm_in:/prm/cfg/ATTR_LS", "level;real;plant/level");
        Site.Station.Save();
        Site.Restart(() => device.Say("plant/level", "1"));
        Reads("level", "1");
        Sandbox.Until(() => device.Heard("plant/station") is [.., "offline", "online"]);

        device.Say("plant/old/x", "5");
        device.Say("plant/level", "2");
        Reads("level", "2");
        Assert.Contains("Messages received: 2.", Status);
    }

    [Fact]
    public void A_broker_that_states_no_receive_maximum_gets_many_messages_at_once()
    {
        BrokerSettings = "max_inflight_messages 0";
        Start("");
        var transport = Site.Station.Transports.GetOutput("Sockets.broker");
        var text = new string('t', 100);
        Site.Set($"{Controller}/prm_out:/prm/st/en", 0);
        var lines = Enumerable.Range(0, 20).Select(number => $"{Hand};{text}{number}");
        Site.Set($"{Controller}/prm_out:/prm/cfg/TAGS", string.Join('\n', lines));
        AwaitPoll();
        Sandbox.Until(() => Buffer.Contains("disk: 0 bytes"));
        var before = transport.BytesSent;
        Broker.WhileHanging(() =>
        {
            Site.Set($"{Controller}/prm_out:/prm/st/en", 1);
            Sandbox.Until(() => transport.BytesSent - before > 20 * text.Length);
        });
        Assert.DoesNotContain(Site.Messages, message => message.Text.Contains("link is lost"));
    }
}
