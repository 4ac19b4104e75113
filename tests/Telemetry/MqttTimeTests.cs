using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Telemetry;

public sealed class MqttTimeTests : MqttSite
{
    private const long Minute = 60 * UnixTime.Second;
    private const string Level = "level;real;plant/tank;v";

    private static long Now => TimeProvider.System.Now();

    private TagHistory History => Site.Station.History.Open(TestStation.Root, "level");

    [Fact]
    public void A_late_message_goes_to_history_and_neither_ends_an_alarm_nor_is_published()
    {
        Start(Level, config: Recorded());
        Define("level", "High", "90");
        Site.Set($"{Controller}/prm_out:/prm/cfg/TAGS", $"{Address("level")};hand");
        using var device = new Device(Broker, HandTopic);
        var late = UnixTime.Floor(Now - (10 * Minute), UnixTime.Second);
        device.Say("plant/tank", Dated(95, Now));
        device.Say("plant/tank", $$"""{"v":"broken","time":{{late - Minute}}}""");
        device.Say("plant/tank", Dated(20, late));

        Sandbox.Until(() => History.ReadRaw(new(new TimeRange(late, late))).Any(sample => sample.ToText() == "20"));
        AwaitPoll();
        Assert.Equal("95 0", $"{Read("level").ToText()} {Error}");
        Assert.True(Site.Station.Alarms.Find("alMQTT:broker.in.level:High") is { IsActive: true });
        device.Say("plant/tank", Dated(96, Now));
        Sandbox.Until(() => Values(device).Contains(96));
        Assert.Equal([95, 96], Values(device).OfType<double>().Where(value => value > 0));
    }

    [Theory]
    [InlineData("0", "is not set")]
    [InlineData("\"2999-01-01T00:00:00Z\"", "ahead")]
    public void A_value_from_a_wrong_clock_gets_the_time_of_arrival_and_the_clock_is_named(string time, string warning)
    {
        Start(Level);
        using var device = new Device(Broker);
        var before = Now;
        device.Say("plant/tank", $$"""{"v":1,"time":{{time}}}""");
        Reads("level", "1");
        Assert.InRange(Read("level").Time, before, Now);
        Assert.Contains(Site.Messages, message => message.Text.Contains("clock") && message.Text.Contains(warning));
    }

    [Fact]
    public void A_retained_message_that_comes_again_leaves_the_peak_of_its_minute_and_is_stale_if_it_is_too_old()
    {
        Start(Level, config: Recorded());
        using var device = new Device(Broker);
        var minute = UnixTime.Floor(Now, Minute) - (5 * Minute);
        device.Say("plant/tank", Dated(900, minute + (5 * UnixTime.Second)));
        device.Say("plant/tank", Dated(100, minute + (50 * UnixTime.Second)), retain: true);
        Reads("level", "100");
        Sandbox.Until("900", Peak);

        Site.Set($"{Controller}:/cntr/st/runSt", 0);
        Site.Set($"{Controller}:/cntr/st/runSt", 1);
        Reads("level", "100");
        Site.Restart();
        Reads("level", "100");
        Assert.Equal("900", Peak());
        Sandbox.Until("100", () => History.Archive.ReadAt(Now).ToText());

        Site.Set($"{Controller}:/cntr/st/runSt", 0);
        Site.Set($"{Controller}/prm_in:/prm/cfg/MAX_AGE", 60);
        Site.Set($"{Controller}:/cntr/st/runSt", 1);
        AwaitError("13:level: The latest value is more than 60 s old.");

        string Peak() => History.Archive.ReadAt(minute, "FSArch.peaks").ToText();
    }

    [Fact]
    public void A_sensor_that_reports_seldom_is_held_in_history_until_the_link_is_lost()
    {
        Start(Level, config: Recorded());
        using (var device = new Device(Broker))
        {
            device.Say("plant/tank", """{"v":21}""");
            Reads("level", "21");
        }

        var from = UnixTime.Floor(Read("level").Time, UnixTime.Second) + UnixTime.Second;
        var to = from + (3 * UnixTime.Second);
        Sandbox.Until(() => Now > to + UnixTime.Second);
        Assert.Equal(new Sample(from, 63.0), History.ReadProcessed(new ProcessedRead(from, to, "Total")).Single().Sample);

        Broker.Kill();
        Reads("level", Value.NoValueText);
        Sandbox.Until(() => !History.Archive.ReadAt(Now).HasValue);
    }

    [Fact]
    public void Marks_of_no_value_and_scales_apply_to_what_the_device_sends()
    {
        Start("energy;integer;plant/energy\nrun;boolean;plant/run\nlamp;boolean(0=OFF,1=ON);plant/lamp\nsp;integer;;;plant/set");
        Define("energy", "RawInvalid", "18446744073709551615;N/A");
        Define("run", "RawInvalid", "255");
        Define("lamp", "RawInvalid", "unavailable");
        Define("sp", "RawScale", "0.1");
        using var device = new Device(Broker, "plant/set");
        (string Id, string Good, string Mark)[] marks =
            [("energy", "1", "18446744073709551615"), ("energy", "1", "N/A"), ("run", "1", "255"), ("lamp", "ON", "unavailable")];
        foreach (var (id, good, mark) in marks)
        {
            device.Say($"plant/{id}", good);
            Reads(id, "1");
            device.Say($"plant/{id}", mark);
            AwaitError($"{id}: The source says that it has no value");
            Assert.Equal(Quality.Bad, Read(id).Quality);
            device.Say($"plant/{id}", good);
            Sandbox.Until(() => !Error.Contains(id));
        }

        Site.Write(Address("sp"), 12.3);
        Sandbox.Until(() => device.Heard("plant/set") is ["123"]);
        Reads("sp", "12.3");
    }

    [Fact]
    public void A_command_is_never_retained()
    {
        Start("start;boolean;;;plant/set/start\nspeed;real;;;plant/set/speed");
        Site.Set($"{Controller}/prm_in:/prm/cfg/RETAIN", 1);
        Define("start", "IsCommand", "1");
        var refusal = Assert.Throws<FerruleException>(() => Site.Write(Address("start"), true));
        Assert.Contains("Nothing listens", refusal.Message);
        Site.Write(Address("speed"), 5.0);

        using var late = new Device(Broker, "plant/set/#");
        late.Say("plant/set/end", "1");
        Sandbox.Until(() => late.Heard("plant/set/end") is ["1"]);
        Assert.Equal(["5"], late.Heard("plant/set/speed"));
        Assert.Empty(late.Heard("plant/set/start"));
    }

    private static string Dated(double value, long time) => $$"""{"v":{{(Value)value}},"time":{{time}}}""";

    private static string Recorded() => Node(
        "Archive",
        Table(
            "Archive_val_proc",
            new { ID = "fine", MODUL = "FSArch", ADDR = "fine", V_PER = 1, START = 1 },
            new { ID = "peaks", MODUL = "FSArch", ADDR = "peaks", V_PER = 60, START = 1 }),
        Table("Archive_val", new
        {
            ID = "level",
            Source = Address("level"),
            SrcMode = 1,
            BPER = 1,
            ArchS = "FSArch.fine;FSArch.peaks;",
            ArchRules = "FSArch.peaks=Maximum",
            START = 1,
        }));

    private void Define(string id, string property, string text) =>
        Site.Station.Catalogue.Update(Address(id), entry => entry.With(property, text), TestStation.Root);
}
