namespace Ferrule.Tests.Telemetry;

public sealed class MqttPointListTests : MqttSite
{
    private Parameter Subscription => Site.Tag(Address("err")).Parameter;

    private PointList Points => ((Driver)Subscription.Controller.Parent!).PointList!;

    [Fact]
    public void Checked_rows_become_lines_and_leave_the_others_alone()
    {
        Start("# Hall\nlevel;real;plant/level;;plant/set;Level\nflow;;plant/flow");
        var present = Points.Read(Subscription)![0];
        PointRow[] rows =
        [
            Points.Check(Row("level", ("Topic", "plant/tank")), present),
            Points.Check(Row("lamp", ("Topic", "gw"), ("DataType", "BOOL(0=a,1=b)"), ("Field", "[?(@.id=='x;y')].v")), null),
        ];

        var (setting, text) = Assert.Single(Points.Write(Subscription, rows));

        Assert.Equal(
            "# Hall\nlevel;real;plant/tank;;plant/set;A; B\nflow;;plant/flow\n"
            + "lamp;boolean(0=a,1=b);gw;[?(@.id=='x;y')].v;;A; B",
            text);
        Subscription.SetSetting(setting, text);
        Assert.Equal(rows[1].Cells, Points.Read(Subscription)![2].Cells);
        Assert.Contains("Topic: 'a;b'", Refusal(("Topic", "a;b")));
        Assert.Contains("cannot be a field", Refusal(("Topic", "a"), ("Field", "a[*]")));

        string Refusal(params (string, string)[] cells) =>
            Assert.Throws<FerruleException>(() => Points.Check(Row("x", cells), null)).Message;
    }

    [Fact]
    public async Task A_login_is_tested_and_retained_topics_are_offered_with_their_fields()
    {
        Start("");
        using var device = new Device(Broker);
        device.Say("plant/level", "12.5", retain: true);
        device.Say("plant/lamp", """{"state":"ON","a.b":{"note":"x"},"list":[1]}""", retain: true);
        Subscription.Controller.Stop();
        var draft = new DeviceDraft(Subscription.Controller, Site.Station.Transports.GetOutput("Sockets.broker"));
        var cancellation = TestContext.Current.CancellationToken;

        Assert.True((await Points.TestAsync(draft, cancellation)).IsConnected);
        var offered = (await Points.BrowseAsync(draft, "", cancellation)).Select(item => string.Join(' ', item.Cells!.Values));
        Assert.Equal(
            ["plant/lamp string ['a.b'].note", "plant/lamp boolean state", "plant/level real "],
            offered.Where(each => each.StartsWith("plant/l", StringComparison.Ordinal)));

        draft.Controller.SetSetting("PASS", "wrong");
        var refusal = await Assert.ThrowsAsync<FerruleException>(() => Points.TestAsync(draft, cancellation));
        Assert.Contains("NotAuthorized", refusal.Message);
    }

    [Fact]
    public void A_broker_is_tested_and_added_with_the_requests_of_the_page()
    {
        const string devices = "/DAQ:/serv/devices";
        Start("");
        using var device = new Device(Broker);
        device.Say("plant/tank", """{"v":12.5}""", retain: true);
        XElement[] fields =
        [
            Part("field", "DeviceHost", "127.0.0.1"), Part("field", "DevicePort", Broker.Port),
            Part("field", "User", Mosquitto.User), Part("field", "Password", Mosquitto.Password),
        ];
        var point = new XElement(
            "point", new XAttribute("name", "Level"), Part("cell", "Topic", "plant/tank"), Part("cell", "Field", "v"));

        Assert.True((bool?)Site.Do("test", devices, "", new { driver = "MQTT" }, fields).Attribute("connected"));
        var added = Site.Do("add", devices, "", new { driver = "MQTT", name = "Hall" }, [.. fields, point]);

        Site.Reads(added.Elements().Single().Value, "12.5");
        Assert.DoesNotContain(Site.Messages, message => message.Text.Contains(Mosquitto.Password));

        static XElement Part(string kind, string id, object text) => new(kind, new XAttribute("id", id), text);
    }

    private static PointRow Row(string id, params (string Column, string Text)[] cells) =>
        new(id, "A; B", cells.ToDictionary(cell => cell.Column, cell => cell.Text));
}
