namespace Ferrule.Tests;

public sealed class CatalogueTests : Plant
{
    [Fact]
    public void An_entry_survives_a_restart_with_all_of_its_properties()
    {
        var entry = Entry(
            Level, "Description=Poziom = 100% <ż>", "Unit=m³", "Minimum=-0.1", "Maximum=1e21", "Format=%.1f",
            "Aliases=LT1;tank.level",
            "Groups=Plant/Tank;Water", "High=90.5", "HighHysteresis=0.5", "HighDelay=3", "HighSeverity=Alert", "HighNumber=7",
            "HighText=a=b", "HighGroup=G/H", "NoValue=1", "Equal=open", "Maker=A; B");
        Catalogue.Define([entry], Root);
        Restart();
        Assert.Equal(entry.ToProperties(), Catalogue.Find("lt1")!.Entry.ToProperties());
        Assert.Equal(17, entry.ToProperties().Count());
    }

    [Theory]
    [InlineData("High=1,5", "point")]
    [InlineData("High=90 bar", "not a number")]
    [InlineData("High=NaN", "not a number")]
    [InlineData("HighDelay=5", "no value")]
    [InlineData("High=5|HighDelay=-1", "from 0")]
    [InlineData("High=5|HighSeverity=Debug", "not one of")]
    [InlineData("High=5|Low=6", "lies above")]
    [InlineData("Minimum=5|Maximum=5", "below")]
    [InlineData("Format=%s%n", "not a format")]
    [InlineData("Format=F999999999", "not a format")]
    [InlineData("Unit=a\0b", "one line")]
    [InlineData("CV=1", "derived")]
    [InlineData("Aliases=Simulator.sim.flow.value", "already means")]
    public void A_bad_property_is_refused_with_its_cause(string properties, string cause)
    {
        Assert.Contains(cause, Assert.Throws<FerruleException>(() => Define(Level, properties.Split('|'))).Message);
        Assert.Equal(0, Catalogue.Count(new() { DefinedOnly = true }));
    }

    [Fact]
    public void Many_entries_are_defined_all_or_none()
    {
        TagEntry[] entries = [Entry(Level, "Aliases=A"), Entry(Flow, "Aliases=a"), new("nonsense"), new(Level), new(Setpoint)];
        Assert.Equal([1, 2, 3], Catalogue.Validate(entries).Select(problem => problem.Index));
        Assert.Throws<FerruleException>(() => Catalogue.Define(entries, Root));
        Restart();
        Assert.Equal(0, Catalogue.Count(new() { DefinedOnly = true }));
    }

    [Fact]
    public void Two_tags_can_swap_aliases_and_items_follow()
    {
        Catalogue.Define([Entry(Level, "Aliases=A"), Entry(Flow, "Aliases=B")], Root);
        var item = Catalogue.Resolve("A");
        Assert.Equal(Level, item.Tag!.Address);
        Catalogue.Define([Entry(Level, "Aliases=B"), Entry(Flow, "Aliases=A")], Root);
        Assert.Equal(Flow, item.Tag!.Address);
        Catalogue.Remove(["A"], Root);
        Assert.False(item.Exists);
    }

    [Fact]
    public void Changes_take_rights_and_are_audited()
    {
        Assert.Throws<AccessDeniedException>(() => Catalogue.Define([Entry(Level, "Unit=m")], Guest));
        Define(Level, "High=90");
        Define(Level, "High=95");
        Assert.Contains(Test.Messages, message =>
            message.Text.StartsWith("user (test): change of the catalogue failed", StringComparison.Ordinal));
        Assert.Contains(Test.Messages, message => message.Text == $"root (test): define {Level}: High \"90\" to \"95\" [Value]");
    }

    [Theory]
    [InlineData("", "", "flow,level,setpoint")]
    [InlineData("LEV", "", "level")]
    [InlineData("*.sim.?l*", "", "flow")]
    [InlineData("sim*", "", "flow,level,setpoint")]
    [InlineData("flow*", "", "")]
    [InlineData("FT*", "", "flow")]
    [InlineData("*tank", "", "level")]
    [InlineData("", "plant", "absent,flow,level")]
    [InlineData("", "Plant/Tank", "level")]
    [InlineData("flow", "Plant/", "flow")]
    public void Search_goes_by_address_alias_description_and_group(string pattern, string group, string expected)
    {
        Catalogue.Define(
            [
                Entry(Level, "Description=Water in the tank", "Groups=Plant/Tank"),
                Entry(Flow, "Aliases=FT1", "Groups=Plant/Tanker"),
                Entry("Simulator.sim.absent.value", "Groups=Plant"),
            ],
            Root);
        Assert.Equal(
            expected, string.Join(',', Catalogue.Search(new(pattern, group)).Items.Select(info => info.Address.Split('.')[2])));
        Assert.Equal([new("Plant", 3), new("Plant/Tank", 1), new TagGroup("Plant/Tanker", 1)], Catalogue.Groups);
    }

    [Fact]
    public void Search_comes_in_pages()
    {
        Assert.True(Catalogue.Search(new(), new(0, 2)) is { Items.Count: 2, HasMore: true });
        Assert.True(Catalogue.Search(new(), new(2, 1)) is { Items: [{ Address: Setpoint }], HasMore: false });
        Assert.Throws<FerruleException>(() => Catalogue.Search(new(), new(-1)));
    }

    [Theory]
    [InlineData("LT", "150", 0xC2)]
    [InlineData("DAQ.Simulator.sim.level.value.CV", "150", 0xC2)]
    [InlineData("LT.FormatedCV", "150.0", 0xC2)]
    [InlineData("LT.PercentageCV", "25", 0xC2)]
    [InlineData("LT.BarCVs", "25;50", 0xC2)]
    [InlineData("LT.EU_UNIT", "m", 0xC3)]
    [InlineData("LT.DESC", "", 0xC3)]
    [InlineData("LT.HI_EU", "300", 0xC3)]
    [InlineData("LT.LO_EU", "100", 0xC3)]
    [InlineData("LT.DATA_TYPE", "4", 0xC3)]
    [InlineData("LT.Serial", "007", 0xC3)]
    [InlineData("LT.High.CV", "140", 0xC3)]
    [InlineData("LT.High.CV.FormatedCV", "140.0", 0xC3)]
    [InlineData("LT.High.CV.PercentageCV", "20", 0xC3)]
    [InlineData("LT.Inflow", "FT", 0xC3)]
    [InlineData("LT.Inflow.CV", "2", 0x8C1)]
    [InlineData("LT.Inflow.CV.FormatedCV", "2.00", 0x8C1)]
    [InlineData("LT.Inflow.CV.Unit", "l/s", 0xC3)]
    [InlineData("LT.Inflow.CV.PercentageCV", "<EVAL>", 0x04)]
    [InlineData("LT.Nothing", "<EVAL>", 0x04)]
    [InlineData("", "<EVAL>", 0x04)]
    [InlineData(".", "<EVAL>", 0x04)]
    public void Items_are_derived_from_tags_and_entries(string name, string text, int quality)
    {
        Catalogue.Define(
            [
                Entry(
                    Level, "Aliases=LT", "Unit=m", "Minimum=100", "Maximum=300", "Format=%.1f", "High=140",
                    "BarBase=200", "Inflow=FT", "Serial=007"),
                Entry(Flow, "Aliases=FT", "Unit=l/s", "Format=0.00", "Low=10", "LowLow=5"),
            ],
            Root);
        Feed(Level, 150);
        Feed(Flow, 2);
        var sample = Catalogue.Read([name])[0];
        Assert.Equal((text, quality), (sample.ToText(), (int)sample.Quality));
    }

    [Fact]
    public async Task Each_write_has_its_own_result()
    {
        Define(Level, "Aliases=LT");
        var results = await Catalogue.WriteAsync(
            [new("nothing", 1L), new("LT.PercentageCV", 1L), new(Flow, 5000L), new(Flow, 1L, Quality.Uncertain), new("LT", "42")],
            Root);
        Assert.Equal([false, false, false, false, true], results.Select(error => error is null));
        Assert.Equal(["42", "0"], Catalogue.Read(["LT", Flow]).Select(sample => sample.ToText()));
        Assert.IsType<AccessDeniedException>((await Catalogue.WriteAsync([new("LT", 1L)], Guest))[0]);
    }

    [Fact]
    public async Task Quality_and_time_are_written_only_by_those_allowed_to()
    {
        const string manual = "JavaLikeCalc.calc.p.x";
        using var test = new TestStation("DAQ.JavaLikeCalc", Project.Node(
            "DAQ/JavaLikeCalc",
            Project.Table("lib", new { ID = "lib" }),
            Project.Table("flb_lib", new { ID = "keep", FORMULA = "" }),
            Project.Table("flb_lib_io", new { F_ID = "keep", ID = "x", TYPE = 2, MODE = 1 }),
            Project.Table("DAQ", new { ID = "calc", START = 1, SCHEDULE = "0 0 29 2 *", FUNC = "lib.keep" }),
            Project.Table("JavaLikePrm_calc", new { SHIFR = "p", EN = 1, FLD = "x" })));
        test.Reads("JavaLikeCalc.calc.p.err", "0");
        test.Station.Security.Groups.Find("DAQ")!.SetMember(Guest.User, true);
        var catalogue = test.Station.Catalogue;
        var stamped = new ItemWrite(manual, 5.0, Quality.Uncertain, Time: 1234);

        var results = await catalogue.WriteAsync([new(manual, 4.0), stamped], Guest);
        Assert.True(results is [null, AccessDeniedException]);
        catalogue.SetSetting("StampGroup", "DAQ");
        Assert.Equal([null], await catalogue.WriteAsync([stamped], Guest));
        Assert.Equal(new Sample(1234, 5.0, Quality.Uncertain), (await catalogue.ReadFromDeviceAsync([manual]))[0]);
    }

    [Fact]
    public async Task A_read_from_the_device_polls_it_and_readers_share_the_poll()
    {
        Feed(Level, 77);
        Assert.Equal("77", Catalogue.Read([Level])[0].ToText());
        var reads =
            await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => Catalogue.ReadFromDeviceAsync([Level, "nothing"])).ToList());
        Assert.All(reads, read => Assert.Equal(["0", "<EVAL>"], read.Select(sample => sample.ToText())));
        Assert.InRange(
            Test.Station.Scheduler.Jobs.Single(job => job.Name.EndsWith("cntr_sim", StringComparison.Ordinal)).Runs, 2, 100);
    }

    [Fact]
    public void A_subscription_coalesces_and_keeps_its_deadband_from_the_last_delivery()
    {
        Define(Level, "Minimum=0", "Maximum=200");
        var subscription = Catalogue.Subscribe([Level, Flow], new(TimeSpan.FromSeconds(1)) { Deadband = 1, PercentDeadband = 5 });
        string Changes() => string.Join(' ', subscription.Poll().Select(change => $"{change.Index}={change.Sample.ToText()}"));

        Assert.Equal("0=0 1=0", Changes());
        Feed(Level, 6);
        Feed(Flow, 3);
        Feed(Flow, 6);
        Assert.Equal("1=6", Changes());
        Feed(Level, 12);
        Feed(Flow, 6, Quality.Uncertain);
        Assert.Equal("0=12 1=6", Changes());
        Test.Tag(Level).Parameter.Disable();
        Assert.Equal("0=<EVAL>", Changes());
        Test.Tag(Level).Parameter.Enable();
        Feed(Level, 12);
        Assert.Equal("0=12", Changes());
    }

    [Fact]
    public async Task A_subscription_keeps_its_rate()
    {
        var subscription = Catalogue.Subscribe([Level], new(TimeSpan.FromSeconds(5)));
        Assert.Single(await subscription.NextAsync());
        Feed(Level, 1);
        var next = subscription.NextAsync().AsTask();
        Pass(4);
        Feed(Level, 2);
        Pass(1);
        Assert.Equal("2", Assert.Single(await next).Sample.ToText());
    }

    [Fact]
    public void Entries_are_reached_by_services_and_pages()
    {
        const string node = "/DAQ/svc_Catalogue";
        const string tag = "/DAQ/Simulator/sim/prm_level/a_value";
        Test.Do("set", $"{node}:/serv/tags", children: XElement.Parse(
            $"<el id='{Level}'><p id='Aliases'>LT</p><p id='Unit'>m</p></el>"));
        Test.Set($"{tag}:/lim/High/Value", 10);
        Test.Set($"{tag}:/lim/High/Severity", "Alert");
        Test.Set($"{tag}:/cat/Attributes", "Maker=Us");
        Assert.Contains("group 'DAQ'", Test.Refused("set", $"{tag}:/cat/Unit", "x", user: "user"));
        Assert.Contains("Severity", Test.Do("info", tag).ToString());
        Assert.Contains("HighSeverity=Alert", Test.Get($"{node}:/tags/list"));

        XElement[] writes = [XElement.Parse("<el id='LT'>11</el>"), XElement.Parse("<el id='x'>1</el>")];
        var written = Test.Do("set", $"{node}:/serv/values", children: writes);
        Assert.Equal("1", (string?)written.Attribute("rez"));
        var read = Test.Do("get", $"{node}:/serv/values", "", new { device = 1 }, XElement.Parse("<el id='LT'/>")).Element("el")!;
        Assert.Equal(("11", 0xC2), (read.Value, (int)read.Attribute("q")!));
        var listed = Test.Do("list", $"{node}:/serv/tags", "", new { pattern = "LT" }).Element("el")!;
        Assert.Equal(["m", "LT", "10", "Alert", "Us"], listed.Elements().Select(property => property.Value));
    }

    [Fact]
    public void A_mistake_in_a_typed_row_is_reported_and_spares_the_rest()
    {
        var rows = Project.Table("TagCatalogue", new { ID = Level, FORMAT = "%q", LIMITS = "Hihg=5\nLow=10" });
        Restart(() => File.WriteAllText(
            Test.ConfigPath, File.ReadAllText(Test.ConfigPath).Replace("<node id=\"sub_DAQ\">", $"<node id=\"sub_DAQ\">{rows}")));
        Assert.Equal(2, Test.Station.FindProblems().Count(problem => problem.Line > 0));
        Assert.Equal(1, Alarms.Count());
    }
}
