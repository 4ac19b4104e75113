namespace Ferrule.Tests.OpcUa;

/// <summary>Our client's logins, values and writes, against node-opcua's server.</summary>
public sealed class ClientTests(NodeServer server) : ClientStation(server), IClassFixture<NodeServer>
{
    [Theory]
    [InlineData("None", 1, "")]
    [InlineData("None", 1, "anna")]
    [InlineData("Basic256Sha256", 2, "anna")]
    [InlineData("Basic256Sha256", 3, "anna")]
    [InlineData("Aes256_Sha256_RsaPss", 3, "")]
    public void Values_keep_their_time_and_quality_and_writes_their_type(string policy, int mode, string user)
    {
        StartServer();
        StartStation(
            "nsu=urn:test:plant;s=Level\n2:\"Speed\"\nns=2;s=Pump on\n# a remark\nns=2;s=Serial\nns=2;s=Absent",
            policy, mode, user);
        Array.ForEach(
            [("Level", "1.5"), ("Speed", "-7"), ("Pump_on", "1"), ("Serial", "A-1")], each => Reads(each.Item1, each.Item2));
        Reads("err", "12:ns=2;s=Absent: BadNodeIdUnknown.");

        var time = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() - 5000;
        Server.Run("set", "Level", 2.5, "UncertainEngineeringUnitsExceeded", time);
        Sandbox.Until(new Sample(time * 1000, 2.5, Quality.OutOfRange), () => Tag("Level").Read());
        Server.Run("set", "Level", 3.5, "BadSensorFailure");
        Sandbox.Until(Quality.SensorFailure, () => Tag("Level").Read().Quality);

        Write("Speed", 1200L);
        Assert.Equal("1200", Server.Run("get", "Speed"));
        Assert.Contains("Int16", Assert.Throws<FerruleException>(() => Write("Speed", 40_000L)).Message);
        Assert.False(Tag("Serial").IsWritable);
    }

    [Fact]
    public void Items_are_picked_in_the_configurator_and_small_changes_are_passed_over()
    {
        StartServer();
        StartStation("", "Basic256Sha256", 3, "anna");
        Station.Do("set", $"{Plc}/tank:/browse/top");
        Station.Do("open", $"{Plc}/tank:/browse/nodes", attributes: new { key_id = "nsu=urn:test:plant;s=Tank" });
        Station.Do("pick", $"{Plc}/tank:/browse/nodes", attributes: new { key_name = "Level" });
        Station.Do("set", $"{Plc}/tank:/browse/all");
        Station.Set($"{Plc}/tank:/prm/cfg/DEADBAND", 1);
        Reads("Level", "1.5");
        Reads("Speed", "-7");
        Server.Run("set", "Level", 2);
        Server.Run("set", "Speed", 9);
        Reads("Speed", "9");
        Assert.Equal("1.5", Tag("Level").Read().ToText());

        Station.Set($"{Plc}:/cntr/cfg/AuthPass", "Wrong-1");
        Sandbox.Until(() => Status.Contains("BadUserAccessDenied"));
        Assert.Equal(Value.NoValueText, Tag("Level").Read().ToText());
    }

    [Fact]
    public void Numbers_and_text_arrive_as_they_are_and_no_value_is_read_to_learn_a_type()
    {
        StartServer(new { sets = (string[])["numbers"] });
        StartStation(
            Nodes("Slow", "Single", "Large", "Energy", "Energy\tRough\t\treal", "Padded", "Any", "Wait", "Delay", "Level"));
        Reads("Single", "2.1");
        Assert.Equal(2.1, Tag("Single").Read().Value.AsReal());
        Reads("Large", "9007199254740993");
        Reads("Padded", "Größe");
        Reads("Rough", "1.84467440737095e+19");
        Assert.Equal(DataType.Real, Tag("Slow").Type);
        ErrorSays("Energy: ");

        Write("Single", 0.1);
        Reads("Single", "0.1");
        Assert.Contains("Float", Refusal("Single", 1e39));
        Write("Large", long.MinValue + 1);
        Reads("Large", "-9223372036854775807");
        Assert.Contains("UInt64", Refusal("Energy", -1L));
        Write("Energy", long.MaxValue);
        Reads("Energy", "9223372036854775807");

        foreach (var name in (string[])["Wait", "Delay"])
        {
            ErrorSays($"{name}: BadWaitingForInitialData.");
            Assert.Equal(DataType.Real, Tag(name).Type);
            Write(name, 12.5);
            Reads(name, "12.5");
        }

        Reads("Any", "5");
        Server.Run("set", "Any", new { dataType = "Double", value = 5.5 });
        Reads("Any", "5.5");

        Server.Run("set", "Level", 99, "Good|0x600");
        Sandbox.Until(LimitBits.High, () => Tag("Level").Read().Quality.Limit());
        Server.Run("set", "Level", 98, "Good|0x480");
        Logs("queue for Level has overflowed");
    }

    [Fact]
    public void Elements_and_fields_are_tags_and_a_write_leaves_the_rest_alone()
    {
        (string Node, string Tag, string Value)[] parts =
        [
            ("Arr", "Arr", "[1.5,2.5,3.5]"), ("Arr[1]", "Arr_1", "2.5"), ("Grid[1,0]", "Grid_1_0", "4"),
            ("Span.High", "Span_High", "9"), ("Motor.Speed", "Motor_Speed", "1450"), ("Motor.Trim", "Motor_Trim", "-3"),
            ("Motor.Delay", "Motor_Delay", "250"), ("Motor.Limits", "Motor_Limits", """{"Low":0.1,"High":2.1}"""),
            ("Motors[1].Stages[1].Low", "Motors_1_Stages_1_Low", "3"), ("Motors[1].Speed", "Motors_1_Speed", "20"),
            ("Own[1]", "Own_1_", "77"), ("Bound.High", "Bound_High", "6"), ("Careless[1]", "Careless_1", "2"),
        ];
        StartServer(new { sets = (string[])["parts"] });
        StartStation(Nodes([.. parts.Select(each => each.Node), "Arr[3]", "Motor.Note"]));
        Array.ForEach(parts, each => Reads(each.Tag, each.Value));
        Assert.Equal([DataType.Real, DataType.Integer], [Tag("Arr_1").Type, Tag("Motor_Speed").Type]);
        ErrorSays("Arr_3: The array has 3 elements");
        ErrorSays("Motor_Note: The field Note is absent");

        Server.Run("set", "Arr", (double[])[7, 2.5, 9]);
        Write("Arr_1", 8.0);
        Assert.Equal("7 8 9", Server.Run("get", "Arr"));
        Write("Grid_1_0", 40L);
        Assert.Equal("1 2 3 40 5 6", Server.Run("get", "Grid"));
        Write("Bound_High", 60.0);
        Reads("Bound_High", "60");
        Assert.Contains("read-only", Refusal("Motor_Speed", 1L));
        Assert.Contains("ignores index ranges", Refusal("Careless_1", 5.0));

        Server.Run("set", "Span", new { low = 1, high = 10 }, "Good|0x8000");
        Reads("Span_High", "10");

        Station.Set($"{Plc}/tank:/prm/cfg/ND_LS", Nodes("Motor.Sped", "Level.High"));
        ErrorSays("no field Sped, but Name, Note");
        ErrorSays("A Double has no field High");
    }

    [Fact]
    public void A_server_with_small_messages_and_two_subscriptions_serves_all_that_fits()
    {
        StartServer(new { sets = (string[])["longIds"], maxMessageSize = 65_535, capabilities = new { maxSubscriptions = 2 } });
        StartStation(Nodes(["Blob", .. Enumerable.Range(0, 200).Select(index => $"{new string('x', 400)}{index}")]));
        ErrorSays("Blob: Its value is too large");
        Reads("n0", "0");
        Reads("n199", "199");

        foreach (var rate in (int[])[500, 700, 50])
        {
            Station.Do("add", $"{Plc}:/prm/prm", attributes: new { id = $"p{rate}" });
            Station.Set($"{Plc}/p{rate}:/prm/cfg/RATE", rate);
            Station.Set($"{Plc}/p{rate}:/prm/cfg/ND_LS", Nodes("Level"));
            Station.Set($"{Plc}/p{rate}:/prm/st/en", 1);
            Reads("Level", "1.5", $"p{rate}");
        }

        Array.ForEach(["tank", "p700", "p50"], id => Station.Set($"{Plc}/{id}:/prm/st/en", 0));
        Sandbox.Until("1", () => Server.Run("subscriptions"));
        Assert.DoesNotContain(Station.Messages, message => message.Text.Contains("link is lost"));
    }

    [Fact]
    public void A_device_is_tested_browsed_and_added_while_its_server_is_away()
    {
        const string devices = "/DAQ:/serv/devices";
        var driver = new { driver = "OPC_UA" };
        StartServer(new { sets = (string[])["parts"] });
        StartStation("");
        List<XElement> fields = [Entry("field", "EndPoint", Url)];
        var offer = Station.Do("test", devices, attributes: driver, children: [.. fields]).Element("offer")!;
        fields.Add(Entry("field", "Trusted", offer.Value));
        Assert.True((bool)Station.Do("test", devices, attributes: driver, children: [.. fields]).Attribute("connected")!);

        var item = new XElement("item");
        foreach (var name in (string[])["Tank", "Motors", "Motors[1]", "Speed"])
        {
            var asked = new { driver.driver, folder = item.Attribute("folder")?.Value ?? "" };
            var listed = Station.Do("browse", devices, attributes: asked, children: [.. fields]).Elements("item");
            item = Assert.Single(listed, each => each.Attribute("name")!.Value == name);
        }

        Server.Run("stop");
        Assert.Contains("NodeId", Add(Point("wrong", Entry("cell", "NodeId", "Speed"))).Value);
        var record = new XElement("record", new XAttribute("module", "FSArch"), new XAttribute("id", "all"));
        var added = Add(Point("rpm", item.Elements("cell")), Point("serial", Entry("cell", "NodeId", "ns=2;s=Serial")), record);
        string[] tags = [.. added.Elements("tag").Select(tag => tag.Value)];
        Assert.Equal(DataType.Integer, Station.Tag(tags[0]).Type);

        Station.Set("/DAQ/OPC_UA/line:/cntr/cfg/TM_REST", 0);
        Station.Station.Save();
        StartServer(new { sets = (string[])["parts"] });
        Station.Restart();
        foreach (var (tag, value) in tags.Zip(["20", "A-1"]))
        {
            Sandbox.Until(value, () => Station.Station.Acquisition.FindTag(tag)?.Read().ToText());
            var archive = Station.Station.Archives.FindArchive(Station.Tag(tag))!;
            Sandbox.Until(value, () => archive.ReadAt(TimeProvider.System.Now()).ToText());
        }

        XElement Add(params XElement[] parts) =>
            Station.Ask("add", devices, attributes: new { driver.driver, name = "line" }, children: [.. fields, .. parts]);

        static XElement Entry(string kind, string id, string value) => new(kind, new XAttribute("id", id), value);

        static XElement Point(string name, object cells) => new("point", new XAttribute("name", name), cells);
    }

    [Fact]
    public void Points_replace_the_lines_that_have_their_ids_and_leave_the_others()
    {
        StartServer();
        StartStation($"# a remark\n{Nodes("Speed", "Level")}");
        Reads("Speed", "-7");
        var points = Station.Station.Acquisition.Modules.Find("OPC_UA")!.PointList!;
        var tank = Tag("Speed").Parameter;
        Sandbox.Until(() => points.Read(tank)!.Count == 2);
        var cells = new Dictionary<string, string> { ["DataType"] = "Real" };
        var row = points.Check(new PointRow("Speed", "Of the pump", cells), points.Read(tank)![0]);
        var list = points.Write(tank, [row]).Single().Text;
        Assert.Equal("# a remark\nns=2;s=Speed\tSpeed\tOf the pump\treal\nns=2;s=Level", list);
    }
}
