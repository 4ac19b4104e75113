namespace Ferrule.Tests.Serial;

/// <summary>Channels against the frames that the modules' manuals print.</summary>
public sealed class AdamChannelTests : AdamBench
{
    private const string Line = "/DAQ/Adam/bus";

    [Fact]
    public void The_frames_of_the_manuals_are_read()
    {
        (string Request, string Mask, string Sent, string Reply, string Value)[] cases =
        [
            ("$012", "!01", "$012B7", "!01200600AA", "200600"),
            ("#05", @">\d", "#0588", ">+3.56719D", "3.5671"),
            ("$07RH", @"!07\d", "$07RH25", "!07+2.0500D8", "2.05"),
            ("$03M", "!03", "$03M", "!037011D", "7011D"),
            ("#DE", @">\x{4}", "#DE", ">FF5D", "-163"),
            ("#21", @">\?{14}\d{7}\?{35}", "#21", ">+7.2111+7.2567+7.3125+7.1000+7.4712+7.2555+7.1234+7.5678", "7.3125"),
            ("$074", @">07\?\d", "$074", ">071+5.8222", "5.8222"),
            ("$0A6", @"!0A\d", "$0A6", "!0A03.000", "3"),
            ("$336", @"!\?{2}\h{2}00", "$336", "!112200", "34"),
            ("#120", @">\h", "#120", ">000002FE", "766"),
            ("#13", @">\o", "#13", ">17", "15"),
        ];
        Reply = Frames([.. cases.Select(each => (each.Sent, each.Reply))]);
        StartAdam([.. cases.Select((each, index) => new
        {
            SHIFR = $"c{index}", EN = 1, REQ2 = each.Request, REP2 = each.Mask, CRC2 = each.Sent == each.Request ? 0 : 1,
        })]);
        Assert.All(cases, (each, index) => Station.Reads($"Adam.bus.c{index}.value", each.Value));
        Assert.DoesNotContain(Station.Messages, message => message.Category.StartsWith("alAdam", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("\u00FF\0>+1.4567\r", 0, 2, Quality.CommunicationFailure)]
    [InlineData(">+1.4\r567\r", 0, 2, Quality.CommunicationFailure)]
    [InlineData("long", 0, 2, Quality.CommunicationFailure)]
    [InlineData(">+1.45", 0, 3, Quality.CommunicationFailure)]
    [InlineData(null, 0, 3, Quality.CommunicationFailure)]
    [InlineData("?12\r", 0, 4, Quality.DeviceFailure)]
    [InlineData("!07+2.0500\r", 0, 4, Quality.DeviceFailure)]
    [InlineData(">+1.4x67\r", 0, 5, Quality.SensorFailure)]
    [InlineData(">+9999\r", 0, 5, Quality.SensorFailure)]
    [InlineData(">+3.56719E\r", 1, 6, Quality.CommunicationFailure)]
    public void A_bad_reply_gives_its_status_and_no_value(string? reply, int checksum, int status, Quality quality)
    {
        Reply = _ => reply == "long" ? $">{new string('1', 300)}\r" : reply;
        StartAdam(new { SHIFR = "c", EN = 1, PERIOD = 0, ERRORS = 1, REQ2 = "#120", REP2 = @">\d", CRC2 = checksum });
        Station.Set($"{Line}:/cntr/cfg/TM_REQ", status == 3 ? 50 : 0);
        Assert.Throws<FerruleException>(() => Station.Write("Adam.bus.c.serve", true));
        Assert.Equal((status, quality), (Read("status").Value.AsInteger(), Read("value").Quality));
    }

    [Fact]
    public void Errors_are_retried_up_to_their_count_and_each_change_of_state_has_one_message()
    {
        var refusals = 2;
        Reply = _ => refusals-- > 0 ? "?12\r" : ">+1.0000\r";
        StartAdam(new { SHIFR = "c", EN = 1, PERIOD = 0, ERRORS = 3, SOUND = 2, REQ2 = "#120", REP2 = @">\d" });
        Station.Write("Adam.bus.c.serve", true);
        Assert.Equal((3, "1", 0), (Heard.Count, Read("value").ToText(), Alarms().Count));

        refusals = 4;
        Assert.Throws<FerruleException>(() => Station.Write("Adam.bus.c.serve", true));
        Assert.Throws<FerruleException>(() => Station.Write("Adam.bus.c.serve", true));
        Assert.Equal((7, "4", "2"), (Heard.Count, Read("errors").ToText(), Read("signals").ToText()));

        Station.Write("Adam.bus.c.serve", true);
        Assert.Equal([-4, 1], Alarms());
        Assert.Equal(("0", "75"), (Read("errors").ToText(), Read("error_rate").ToText()));
    }

    [Fact]
    public void A_value_has_to_come_back_past_the_hysteresis()
    {
        StartAdam(
            new { SHIFR = "c", EN = 1, PERIOD = 0, MIN = 4, MAX = 20, HYST = 1, SENSOR = "bar", REQ2 = "#1", REP2 = @">\d" });
        foreach (var (signal, status) in new[] { (20.0, 0), (20.8, -2), (19.2, -2), (18.4, 0), (3.2, -1), (4.8, -1), (12, 0) })
        {
            Reply = _ => $">{(Value)signal}\r";
            Station.Write("Adam.bus.c.serve", true);
            Assert.Equal((status, status == 0), (Read("status").Value.AsInteger(), Read("value").Quality.IsGood()));
            Assert.Equal((signal - 4) * 0.625, Read("value").Value.AsReal(), 9);
        }

        Assert.Equal([-3, 1, -3, 1], Alarms());
    }

    [Fact]
    public void A_gateway_is_set_up_at_first_and_after_an_error()
    {
        var answers = Frames(("$24D", "!24{"), ("{24#02", ">+1.0000"));
        Reply = answers;
        StartAdam(new
        {
            SHIFR = "c", EN = 1, PERIOD = 0, GATEWAY = 0x24, REQ1_MODE = 1, REQ1 = "$24D", REP1 = "!24", REQ2 = "#02",
            REP2 = @">\d",
        });
        Station.Write("Adam.bus.c.serve", true);
        Station.Write("Adam.bus.c.serve", true);
        Reply = request => Heard.Count == 4 ? "?02\r" : answers(request);
        Station.Write("Adam.bus.c.serve", true);
        Assert.Equal(["$24D", "{24#02", "{24#02", "{24#02", "$24D", "{24#02"], Heard);
    }

    [Theory]
    [InlineData(2, "#130 $1361 #130 $1361", "5")]
    [InlineData(3, "#130 $1361 $1361", "766")]
    public void A_count_is_not_read_again_when_clearing_it_fails(int mode, string requests, string value)
    {
        Reply = request => request == "#130" ? ">000002FE\r" : Heard.Count == 2 ? "?13\r" : "!135\r";
        StartAdam(new
        {
            SHIFR = "c", EN = 1, PERIOD = 0, REQ1_MODE = mode, REQ1 = "#130", REP1 = @">\h", REQ2 = "$1361", REP2 = @"!13\d",
        });
        Station.Write("Adam.bus.c.serve", true);
        Assert.Equal((requests, value), (string.Join(' ', Heard), Read("value").ToText()));
    }

    [Theory]
    [InlineData(@"#33\d00.000", 15, "#3315.000")]
    [InlineData(@"#0A\d+000.00;–000.00", 30, "#0A+030.00")]
    [InlineData(@"#01C2\d+00.000;-00.000", -5.1234, "#01C2-05.123")]
    [InlineData(@"#1B\h000", 0x7FF, "#1B7FF")]
    [InlineData(@"#1512\h00", 1, "#151201")]
    [InlineData(@"#15\o000Z", 9, "#15011Z")]
    public void The_frames_of_the_manuals_are_written(string mask, double value, string frame)
    {
        Reply = Frames((frame, ">"));
        StartAdam(new { SHIFR = "c", EN = 1, FUNC = "EXT", PERIOD = 0, REQ2 = mask, REP2 = ">" });
        Station.Write("Adam.bus.c.value", value);
        Assert.Equal([frame], Heard);
        Assert.Equal(value, Read("value").Value.AsReal(), 3);
    }

    [Fact]
    public void A_write_outside_the_range_or_without_one_inverse_never_reaches_the_wire()
    {
        Reply = _ => ">\r";
        StartAdam(new
        {
            SHIFR = "c", EN = 1, FUNC = "EXT", PERIOD = 0, MIN = 4, MAX = 20, SENSOR = "bar", REQ2 = @"#33\d00.000", REP2 = ">",
        });
        Station.Write("Adam.bus.c.value", 5.0);
        Assert.Contains("No signal from 4 to 20", Refusal("value", 10.1));
        Assert.Contains("No signal from 4 to 20", Refusal("raw", 3));
        Station.Set($"{Line}/c:/conv/CLAMP", 1);
        Station.Write("Adam.bus.c.value", 1e300);
        Station.Reads("Adam.bus.c.value", "10");

        Station.Set($"{Line}/c:/prm/cfg/SENSOR", "bowl");
        Assert.Contains("Several signals", Refusal("value", 4));
        Station.Write("Adam.bus.c.value", 64.0);
        Station.Write("Adam.bus.c.value", -1.0);
        Station.Set($"{Line}/c:/prm/cfg/SENSOR", "absent");
        Assert.Contains("no sensor", Refusal("value", 4));
        Assert.Equal(["#3312.000", "#3320.000", "#3318.000", "#3310.000"], Heard);
    }

    [Fact]
    public void An_output_is_repeated_once_accepted_and_a_failed_write_is_not()
    {
        Reply = request => request == "#3301.000" ? ">\r" : "?33\r";
        StartAdam(new { SHIFR = "c", EN = 1, FUNC = "EXT", PERIOD = 0.02, ERRORS = 1, REQ2 = @"#33\d00.000", REP2 = ">" });
        Station.Reads("Adam.bus.c.err", "11:Not served yet.");
        Assert.Contains("does not fit its mask", Refusal("value", 2));
        Assert.Equal(Quality.Uncertain, Read("value").Quality);

        Station.Write("Adam.bus.c.value", 1.0);
        Refusal("value", 2);
        Sandbox.Until(() => Heard.Count > 6 && Read("value").Quality.IsGood());
        Assert.Equal(("1", 2), (Read("value").ToText(), Heard.Count(request => request == "#3302.000")));
    }

    [Fact]
    public void A_command_is_neither_tried_again_nor_repeated()
    {
        Reply = request => request == "#3302.000" ? "?33\r" : ">\r";
        StartAdam(
            new { SHIFR = "c", EN = 1, FUNC = "EXT", PERIOD = 0.02, REQ2 = @"#33\d00.000", REP2 = ">" },
            new { SHIFR = "clock", EN = 1, PERIOD = 0.02, REQ2 = "#1", REP2 = ">" });
        Station.Station.Catalogue.Define([new TagEntry("Adam.bus.c.value").With("IsCommand", "1")], TestStation.Root);

        Refusal("value", 2);
        Station.Write("Adam.bus.c.value", 1.0);
        var before = Heard.Count;

        Sandbox.Until(() => Heard.Count > before + 5);
        Assert.Equal(["#3302.000", "#3301.000"], Heard.Where(request => request != "#1"));
    }

    [Fact]
    public void A_form_makes_channels_from_the_catalogue()
    {
        Reply = Frames(("#1A3", ">+1.2500"), ("#0204.000", ">"));
        Start("DAQ.Adam", "");

        Station.Do(
            "add", "/DAQ:/serv/devices", "", new { driver = "Adam", name = "Bus" },
            new XElement("field", new XAttribute("id", "Transport"), "Serial.line"),
            Point("Level", "4017: Read input n", "1a", 3),
            Point("Valve", "4021: Set the output", "02", 0));

        Station.Reads("Adam.bus.level.value", "1.25");
        Station.Write("Adam.bus.valve.value", 4.0);
        Assert.Contains("#0204.000", Heard);

        static XElement Point(string name, string command, string address, int number) => new(
            "point", new XAttribute("name", name), Cell("Command", command), Cell("Address", address), Cell("Number", number));

        static XElement Cell(string id, object value) => new("cell", new XAttribute("id", id), value);
    }

    [Fact]
    public void A_generator_drives_its_output()
    {
        Reply = _ => ">\r";
        StartAdam(new
        {
            SHIFR = "c", EN = 1, FUNC = "SGN", PERIOD = 0.02, GEN_PERIOD = 0.2, MIN = 0, MAX = 10, SENSOR = "bar", GEN_PHYS = 1,
            REQ2 = @"#33\d00.000", REP2 = ">",
        });
        Sandbox.Until("#3304.000 #3320.000", () => string.Join(' ', Heard.Distinct().Order()));
    }

    [Fact]
    public void A_channel_that_cannot_be_served_says_why()
    {
        Reply = _ => ">+1.0000\r";
        StartAdam(new { SHIFR = "c", EN = 1, PERIOD = 0.02, REQ2 = "#1", REP2 = @">\d" });
        Station.Reads("Adam.bus.c.status", "0");
        Station.Do("set", $"{Line}:/channels/table", "0", new { key_channel = "c", col = "active" });
        Station.Reads("Adam.bus.c.status", "-9");
        Assert.Equal(Quality.OutOfService, Read("value").Quality);

        Station.Set($"{Line}/c:/prm/cfg/ACTIVE", 1);
        Unplug();
        Station.Reads("Adam.bus.c.status", "-8");
        Assert.True(Station.Station.Alarms.Find("alAdam:bus")!.IsActive);
        Station.Set($"{Line}:/cntr/cfg/ADDR", "");
        Station.Reads("Adam.bus.c.status", "-6");
        Assert.Equal(Quality.NotConnected, Read("value").Quality);
    }

    [Fact]
    public void The_catalogue_makes_masks_and_the_table_shows_and_archives_the_channel()
    {
        Reply = Frames(("#1A3", ">+1.4567"));
        StartAdam(new { SHIFR = "c", EN = 1 });
        Make("4017: Read input n", "1a", "3");
        Station.Set($"{Line}/c:/prm/st/en", 1);
        Station.Reads("Adam.bus.c.value", "1.4567");
        Assert.Equal(("#1A3", ">+1.4567", "0"), (Cell("request2"), Cell("reply2"), Cell("cyclic")));

        Station.Do("set", $"{Line}:/channels/archivers");
        Station.Do("set", $"{Line}:/channels/table", "1", new { key_channel = "c", col = "cyclic" });
        Station.Do("set", $"{Line}:/channels/table", "2", new { key_channel = "c", col = "continuous" });
        Station.Do("save", ":/obj");
        Station.Restart();
        Assert.Equal(("1", "2", "60"), (Cell("cyclic"), Cell("continuous"), Cell("continuousPeriod")));
        var archive = Station.Station.Archives.FindArchive(Station.Tag("Adam.bus.c.value"))!;
        Sandbox.Until(() => archive.GetRange("FSArch.cyclic") is not null && archive.GetRange("FSArch.continuous") is not null);

        Assert.Contains("Line 2", Station.Refused("set", "/DAQ/Adam:/commands/own", "\nbroken | line"));
        Station.Set("/DAQ/Adam:/commands/own", @"X1 X2 | Open | %aaVn\d00 | !aa | 2");
        Make("X2: Open", "07", "2");
        Assert.Equal((@"%07V2\d00", "EXT"), (Station.Get($"{Line}/c:/req/REQ2"), Station.Get($"{Line}/c:/prm/cfg/FUNC")));
        Assert.Contains(Station.Messages, each => each.Category.StartsWith("audit:") && each.Text.Contains("/req/make"));

        void Make(params string[] given) => Station.Do("set", $"{Line}/c:/req/make", children:
            [.. given.Zip(
                ["command", "address", "parameter"], (text, id) => new XElement("fld", new XAttribute("id", id), text))]);

        string Cell(string column) =>
            Station.Do("get", $"{Line}:/channels/table").Elements().Single(each => (string?)each.Attribute("id") == column).Value;
    }

    private Sample Read(string tag) => Station.Tag($"Adam.bus.c.{tag}").Read();

    private string Refusal(string tag, double value) =>
        Assert.Throws<FerruleException>(() => Station.Write($"Adam.bus.c.{tag}", value)).Message;

    private List<int> Alarms() => [.. Station.Messages.Where(each => each.Category == "alAdam:bus.c").Select(each => each.Level)];
}
