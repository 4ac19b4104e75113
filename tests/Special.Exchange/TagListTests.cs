using System.IO.Compression;
using static Ferrule.Tests.Exchange.Plant;

namespace Ferrule.Tests.Exchange;

public sealed class TagListTests : IDisposable
{
    private const string Expected = "Description=Niveau, Kühler Unit=m³ Minimum=-0.5 Maximum=1250.5 High=1.125 Vendor=Acme";

    private const string Registers = """
        Tag,Description,Register,Type,Access,Transport,Node,Archivers,Alias,High
        ModBus.plc.io.speed,Speed,R:3:rw,,,Sockets.dev,1,1s,speed,90
        ModBus.plc.io.temperature,Temperature,40011,int16,r,,,,,
        """;

    private readonly Plant plant = new();

    public void Dispose() => plant.Dispose();

    [Theory]
    [InlineData("utf-8", "Tag,Description,Unit,Minimum,Maximum,High,Vendor\n@,\"Niveau, Kühler\",m³,-0.5,1250.5,1.125,Acme", "")]
    [InlineData("utf-8",
        "\uFEFFsep=;\r\nTAG; description ;Units;Min;Max;Hi;Vendor\r\n@;Niveau, Kühler;m³;-0,5;1.250,5;1,125;Acme;;\r\n;;;\r\n",
        "")]
    [InlineData("utf-16", "\uFEFFTag list\t\n\nTag\tDescription\tUnit\tMinimum\tMaximum\tHigh\tVendor\n@\tNiveau, "
        + "Kühler\tm³\t−0,5\t1 250,5\t1,125\tAcme", "")]
    [InlineData("utf-16BE", "Tag|Description|Unit|Minimum|Maximum|High|Vendor\r@|\"Niveau,\nKühler\"|m³|-.5|1,250.5|1.125|Acme\r",
        "")]
    [InlineData("CP1252", "Tag;Description;Unit;Minimum;Maximum;High;Vendor\n@;Niveau, Kühler;m³;-0,5;1250,5;1,125;Acme",
        "encoding=CP1252")]
    public async Task Files_as_spreadsheets_save_them_give_one_result(string encoding, string text, string options)
    {
        AssertApplied(await plant.Import("tags", CodePages.Find(encoding).GetBytes(text.Replace("@", Level)), options), 0, 1);

        Assert.Equal(Expected, plant.Entry(Level));
    }

    [Theory]
    [InlineData("Tag;High\n#;1\n@;1,250", 3, "may be 1250 or 1.25")]
    [InlineData("Tag,Unit\n#,m\n@,m³", 3, "code page is unknown")]
    [InlineData("Tag,High\n#,1\n@,1,5", 3, "no heading")]
    [InlineData("Tag,Unit\n#,m\n@,\"m\n#,s\n", 3, "not closed")]
    [InlineData("Tag,Low,High\n#,1,2\n@,5,4", 3, "lies above")]
    [InlineData("Tag,Minimum\n#,1\n@,1O", 3, "Minimum")]
    [InlineData("Tag,Alias\n#,same\n@,same", 3, "already means")]
    [InlineData("Tag,Unit\n#,m\n#,s", 3, "row 2 already")]
    [InlineData("Tag,Unit\n#,m\nFT101,s", 3, "neither an alias nor an address")]
    [InlineData("Tag,Unit,Archivers\n#,m,1s\n@,s,1h", 3, "no archiver '1h'")]
    [InlineData("Tag,Unit,Register\n#,m,\nModBus.plc.io.x,s,R:1", 3, "no controller")]
    [InlineData("Tag,Unit,Register,Transport\n#,m\nModBus.plc.io.x,s,R:70000,Sockets.dev", 3, "70000")]
    [InlineData("Tag,Unit,Register,Transport\n#,m\nModBus.plc.io.x,s,17,Sockets.dev", 3, "does not say its space")]
    [InlineData("Tag,Max,Maximum\n#,1,2", 1, "Two columns")]
    [InlineData("", 0, "heading Tag")]
    public async Task A_doubtful_row_is_named_and_nothing_is_imported(string text, int row, string cause)
    {
        AssertRefused(
            await plant.Import("tags", Encoding.Latin1.GetBytes(text.Replace("@", Level).Replace("#", Flow))), row, cause);

        Assert.Equal("", plant.Entry(Flow));
        Assert.Null(plant.Station.Archives.FindArchive(plant.Test.Tag(Flow)));
    }

    [Fact]
    public async Task A_list_sets_up_a_device_that_is_polled_and_recorded_also_after_a_restart()
    {
        (plant.Device.Registers[3], plant.Device.Registers[10]) = (42, 0xFFFF);

        var preview = await plant.Import("tags", Registers, "dryRun=1");
        Assert.Equal((false, 2, "add"), (preview.Applied, preview.Added, preview.Changes[1].Action));
        Assert.DoesNotContain(plant.Station.Acquisition.Controllers, each => each.Id == "plc");

        AssertApplied(await plant.Import("tags", Registers), 2);
        plant.Test.Reads("ModBus.plc.io.temperature", "-1");
        plant.Device.Registers[3] = 43;
        plant.Test.Restart();

        Sandbox.Until(() => plant.Stored("speed").Exists(sample => sample.ToText() == "43"));
        AssertApplied(await plant.Import("tags", Registers), 0, 0, 2);
    }

    [Fact]
    public async Task A_list_makes_the_line_and_conditions_the_values()
    {
        plant.Device.Registers[3] = 425;
        var list = $"""
            Tag;Register;Type;Device host;Device port;Raw scale;Raw invalid;State names;Is command;Host
            ModBus.meter.io.volts;40004;uint16;127.0.0.1;{plant.Device.Port};0,1;"0xFFFF;-999,5;−1";;no;own
            ModBus.meter.io.energy;40011;uint64;;;;18446744073709551615;;;
            ModBus.meter.io.state;R:5:rw;;;;;;"0=Off;1=On";yes;
            """;

        AssertApplied(await plant.Import("tags", list), 3);

        plant.Test.Reads("ModBus.meter.io.volts", "42.5");
        var volts = plant.Station.Catalogue.Find("ModBus.meter.io.volts")!.Entry;
        Assert.Equal(("0xFFFF;-999.5;-1", "own"), (volts.Get("RawInvalid"), volts.Get("Host")));
        Assert.True(plant.Test.Tag("ModBus.meter.io.state").IsCommand);
        AssertApplied(await plant.Import("tags", list), 0, 0, 3);
        AssertApplied(await plant.Import("tags", await plant.Export("tags", "format=xlsx")), 0, 0, 5);
        AssertRefused(await plant.Import("tags", list.Replace("127.0.0.1", "127.0.0.2")), 2, "does not have a line");
    }

    [Fact]
    public async Task One_list_holds_several_drivers_and_exports_as_it_imports()
    {
        const string list = """
            Tag,Register,Request mask,Reply mask,Label,Transport
            ModBus.plc.io.x,R:1,,,X,Sockets.dev
            Adam.bus.level.value,,#010,>\d{7},Level,Sockets.dev
            """;

        AssertApplied(await plant.Import("tags", list), 2);
        AssertApplied(await plant.Import("tags", "Tag,Request mask\nAdam.bus.level.value,#011"), 0, 1);

        var channel = plant.Test.Tag("Adam.bus.level.value").Parameter;
        Assert.Equal(("Level", "#011", @">\d{7}"), (channel.Title, channel.GetSetting("REQ2"), channel.GetSetting("REP2")));
        using var other = new Plant();
        Assert.True((await other.Import("tags", await plant.Export("tags", "format=csv"))).Applied);
        Assert.Equal(await plant.Export("tags", "format=csv"), await other.Export("tags", "format=csv"));
    }

    [Fact]
    public async Task A_column_named_like_the_address_of_another_driver_stays_an_attribute()
    {
        AssertApplied(await plant.Import("tags", $"Tag,RequestMask,Checksum\n{Level},a,b"), 0, 1);
        AssertRefused(await plant.Import("tags", $"Tag,Register\n{Level},R:1"), 2, "Only a tag such as ModBus.");

        Assert.Equal("Checksum=b RequestMask=a", plant.Entry(Level));
        AssertApplied(await plant.Import("tags", await plant.Export("tags", "format=csv")), 0, 0, 2);
    }

    [Fact]
    public async Task A_change_leaves_other_lines_and_properties_alone()
    {
        await plant.Import("tags", Registers);
        var parameter = plant.Test.Tag("ModBus.plc.io.speed").Parameter;
        parameter.SetSetting("ATTR_LS", $"# Drive\n{parameter.GetSetting("ATTR_LS")}");

        AssertApplied(await plant.Import("tags", "Tag,Register,High\nspeed,R:4:r,"), 0, 1);

        Assert.Equal("# Drive\nR:4:r:speed:Speed\nR_i2:10:r:temperature:Temperature", parameter.GetSetting("ATTR_LS"));
        Assert.Equal("Description=Speed Aliases=speed", plant.Entry("speed"));
    }

    [Fact]
    public async Task A_failure_while_applying_takes_everything_back()
    {
        var database = plant.Station.Storage.Databases.Single();
        await plant.Import("tags", $"Tag,Unit\n{Level},m");
        database.Query("CREATE TRIGGER refuse BEFORE INSERT ON TagCatalogue BEGIN SELECT RAISE(FAIL, 'full'); END");

        var error = await Assert.ThrowsAsync<FerruleException>(() => plant.Import("tags", Registers));
        plant.Test.Restart();

        Assert.EndsWith("Nothing was imported.", error.Message);
        Assert.DoesNotContain(plant.Station.Acquisition.Controllers, each => each.Id == "plc");
        Assert.Equal(4, plant.Station.Archives.Values.Count());
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("xlsx")]
    public async Task An_exported_list_imports_back_unchanged_and_holds_no_formula(string format)
    {
        await plant.Import("tags", Registers);
        string[] texts = ["=1+1", "'=x", "-5 °C, \"cold\"", "@sum", "007", "_x0041_"];
        var entry = texts.Index().Aggregate(new TagEntry(Level), (all, each) => all.With($"a{each.Index}", each.Item));
        plant.Station.Catalogue.Define(
            [entry.With("Min", "own").With("Low", "-1.125").With("LowDelay", "3").With("High", "speed"),
                new("Absent.a.b.c") { Unit = "m" }],
            TestStation.Root);

        var file = await plant.Export("tags", $"format={format}");

        AssertApplied(await plant.Import("tags", file), 0, 0, 5);
        using var other = new Plant();
        AssertApplied(await other.Import("tags", file), 3, 1, 1);
        Assert.Equal(plant.Entry(Level), other.Entry(Level));
        Assert.Equal(await plant.Export("tags", "format=csv"), await other.Export("tags", "format=csv"));
        using var text = new StreamReader(
            format == "csv"
                ? new MemoryStream(file)
                : new ZipArchive(new MemoryStream(file)).GetEntry("xl/worksheets/sheet1.xml")!.Open());
        Assert.DoesNotMatch(format == "csv" ? ",\"?([=@+]|-5)" : "<f[ >]", await text.ReadToEndAsync());
    }

    [Fact]
    public async Task Merged_cells_and_results_of_formulas_are_read()
    {
        var rows = Row("Tag", "Group", "High") + Row(Level, "Tank", "<c><f>2*4</f><v>8</v></c>") + Row(Flow, "", "");

        AssertApplied(await plant.Import("tags", Workbook(rows, "<mergeCells><mergeCell ref='B2:B3'/></mergeCells>")), 0, 2);

        Assert.Equal(("Groups=Tank High=8", "Groups=Tank"), (plant.Entry(Level), plant.Entry(Flow)));
    }

    [Theory]
    [InlineData("<c t='e'><v>#REF!</v></c>", "#REF!")]
    [InlineData("<c><f>B1</f></c>", "not been calculated")]
    [InlineData("<c s='1'><v>46000</v></c>", "2025-12-09")]
    public async Task A_cell_without_a_number_does_not_clear_a_limit(string cell, string cause) =>
        AssertRefused(await plant.Import("tags", Workbook(Row("Tag", "High") + Row(Level, cell))), 2, cause);

    [Fact]
    public async Task A_workbook_that_is_cut_or_inflates_too_far_is_refused()
    {
        plant.Test.Set("/Special/Exchange:/prm/cfg/MaxSize", 1);

        AssertRefused(await plant.Import("tags", Workbook(Row("Tag") + new string(' ', 2 << 20))), 0, "more than 1 MB");
        AssertRefused(await plant.Import("tags", Workbook(Row("Tag"))[..300]), 0, "damaged");
    }

    [Fact]
    public async Task Importing_takes_rights_and_is_audited()
    {
        await Assert.ThrowsAsync<FerruleException>(() => plant.Import("tags", Registers, "user=guest"));
        await Assert.ThrowsAsync<FerruleException>(() => plant.Import("history", "Time,real\n2026-01-01,1", "user=guest"));
        Assert.NotEmpty(await plant.Export("tags", "user=guest"));
        await plant.Import("tags", Registers);

        Assert.Contains(plant.Test.Messages, message => message.Text.Contains("import tags file: 2 added"));
    }
}
