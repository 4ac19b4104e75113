using System.IO.Compression;
using Ferrule.Tests.ModBus;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Exchange;

/// <summary>
/// A station with two signals, a line to a device, and the archives <c>real</c>, <c>integer</c>, <c>boolean</c>, <c>string</c>.
/// </summary>
internal sealed class Plant : IDisposable
{
    public const string Level = "Simulator.gen.level.value";
    public const string Flow = "Simulator.gen.flow.value";

    public Plant(string config = "") => Test = new TestStation(
        "Special.Exchange;Archive.FSArch;DAQ.Adam;DAQ.ModBus;DAQ.Simulator;DB.MySQL;Transport.Sockets",
        Line("dev", Device.Port)
        + Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "gen", SCHEDULE = 1, START = 1 }),
            Table("SimulatorPrm_gen", new { SHIFR = "level", EN = 1, SHAPE = 4 }, new { SHIFR = "flow", EN = 1, SHAPE = 4 }))
        + Node(
            "Archive",
            Table("Archive_val_proc", Archiver("1s", 1), Archiver("1m", 60), Archiver("all", 0)),
            Table("Archive_mess_proc", new { ID = "log", MODUL = "FSArch", ADDR = "history", CATEG = "plant*|al*", START = 1 }),
            Table("Archive_val", Archive("real", 4), Archive("integer", 1), Archive("boolean", 0), Archive("string", 5)))
        + Node("Security", Table("Security_user", new { NAME = "guest", PASS = "Test-user-1" }))
        + config);

    public ScriptedDevice Device { get; } = new();

    public TestStation Test { get; }

    public Station Station => Test.Station;

    public static byte[] Workbook(string rows, string after = "", string properties = "")
    {
        const string main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        static string Relations(params (string Type, string Target)[] all) =>
            "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
            + string.Concat(
                all.Select(each => $"<Relationship Id='{each.Type}' Type='{office}/{each.Type}' Target='{each.Target}'/>"))
            + "</Relationships>";

        using var file = new MemoryStream();
        using (var zip = new ZipArchive(file, ZipArchiveMode.Create))
        {
            foreach (var (name, xml) in new Dictionary<string, string>
            {
                ["_rels/.rels"] = Relations(("officeDocument", "xl/workbook.xml")),
                ["xl/_rels/workbook.xml.rels"] = Relations(("worksheet", "/xl/s.xml"), ("styles", "styles.xml")),
                ["xl/workbook.xml"] = $"<workbook {main} xmlns:r='{office}'>{properties}<sheets><sheet name='A' "
                    + $"r:id='worksheet'/></sheets></workbook>",
                ["xl/styles.xml"] = $"<styleSheet {main}><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/></cellXfs></styleSheet>",
                ["xl/s.xml"] = $"<worksheet {main}><sheetData>{rows}</sheetData>{after}</worksheet>",
            })
            {
                using var part = new StreamWriter(zip.CreateEntry(name).Open());
                part.Write(xml);
            }
        }

        return file.ToArray();
    }

    /// <summary>A row of a workbook. A cell is text, or XML of its own.</summary>
    public static string Row(params string[] cells) =>
        $"<row>{string.Concat(cells.Select(cell => cell.StartsWith('<') ? cell : $"<c t='inlineStr'><is><t>{cell}</t></is></c>"))}</row>";

    public static byte[] Pack(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            zip.Write(content);
        }

        return packed.ToArray();
    }

    public static void AssertApplied(ImportOutcome outcome, long added, long changed = 0, long unchanged = 0)
    {
        Assert.Empty(outcome.Problems);
        Assert.Equal((true, added, changed, unchanged), (outcome.Applied, outcome.Added, outcome.Changed, outcome.Unchanged));
    }

    public static void AssertRefused(ImportOutcome outcome, long row, string cause)
    {
        Assert.False(outcome.Applied);
        Assert.Contains(cause, outcome.Problems[0].Text);
        Assert.Equal(row, outcome.Problems[0].Row);
    }

    public Task<ImportOutcome> Import(string what, string text, string options = "") =>
        Import(what, Encoding.UTF8.GetBytes(text), options);

    /// <summary>Options are written <c>zone=UTC dryRun=1</c>; <c>tag</c> and <c>user</c> are among them.</summary>
    public async Task<ImportOutcome> Import(string what, byte[] file, string options = "")
    {
        await using var transfer = await Open("import", what, options);
        await transfer.SendAsync("file", new MemoryStream(file), null, default);
        return ImportOutcome.Of(await transfer.RunAsync(default));
    }

    public async Task<byte[]> Export(string what, string options)
    {
        await using var transfer = await Open("export", what, options);
        await transfer.RunAsync(default);
        using var file = new MemoryStream();
        await transfer.ReceiveAsync(file, default);
        return file.ToArray();
    }

    public List<Sample> Stored(string archive, string archiver = "FSArch.1s") =>
        [.. Station.History.Open(TestStation.Root, archive).In(archiver).ReadRaw(new(TimeRange.All))];

    public string Shown(string archive, string archiver = "FSArch.1s") =>
        string.Join(' ', Stored(archive, archiver)
            .Select(sample => $"{TimeText.Format(sample.Time, TimeZoneInfo.Utc)}={sample.ToText()}"));

    public string Entry(string name) =>
        string.Join(' ', Station.Catalogue.Find(name)!.Entry.ToProperties().Select(each => $"{each.Key}={each.Value}"));

    public void Dispose()
    {
        Test.Dispose();
        Device.Dispose();
    }

    private static object Archiver(string id, int period) =>
        new { ID = id, MODUL = "FSArch", ADDR = "history", V_PER = period, START = 1 };

    private static object Archive(string id, int type) =>
        new { ID = id, VTYPE = type, BPER = 1, ArchS = "FSArch.1s;FSArch.1m;", START = 1 };

    private async Task<TransferClient> Open(string action, string what, string options)
    {
        var pairs = options.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=')).ToList();
        var caller = new Caller(pairs.Find(pair => pair[0] == "user")?[1] ?? "root", "test");
        var transfer = new TransferClient(async request =>
        {
            await Station.Control.ExecuteAsync(request, caller);
            return (string?)request.Attribute("rez") == "2" ? throw new FerruleException(request.Value) : request;
        });
        await transfer.OpenAsync(
            action, what, pairs.Select(pair => (pair[0], (object?)pair[1])),
            pairs.Where(pair => pair[0] == "tag").Select(pair => pair[1]));
        return transfer;
    }
}
