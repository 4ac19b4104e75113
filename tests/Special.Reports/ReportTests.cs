using System.IO.Compression;
using System.Text;
using Microsoft.Extensions.Time.Testing;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Reports;

public sealed class ReportTests : IDisposable
{
    private const string Daily = "/Special/Reports/rep_daily";
    private const long Hour = 3600 * UnixTime.Second;

    // Midnight in Berlin before the day of 25 hours.
    private static readonly DateTimeOffset LongDay = new(2025, 10, 26, 0, 0, 0, TimeSpan.FromHours(2));

    private readonly FakeTimeProvider clock = new(LongDay.AddHours(30).ToUniversalTime());
    private readonly TestStation test;

    public ReportTests()
    {
        const string columns = "flow\nflow; Total; =Water <in>; 1/3600";
        test = new(
            "Special.Reports;Archive.FSArch",
            Node(
                "Archive",
                Table("Archive_val_proc", new { ID = "1h", MODUL = "FSArch", ADDR = "history", V_PER = 3600, START = 1 }),
                Table("Archive_val", new { ID = "flow", VTYPE = 4, BPER = 3600, Interp = 1, ArchS = "FSArch.1h;", START = 1 }))
            + Node("Security", Table("Security_user", new { NAME = "guest", PASS = "Test-user-1" }))
            + Node("Special/Reports", Table(
                "Reports",
                new
                {
                    ID = "daily",
                    NAME = "<b>Day</b>",
                    GRP = "Plant/Tank",
                    PERIOD = "day",
                    ZONE = "Europe/Berlin",
                    COLS = columns,
                },
                new { ID = "monthly", GRP = "Office", PERIOD = "month", ZONE = "Europe/Berlin", COLS = columns })),
            options => options with { Clock = clock });

        // 2 an hour, but for one hour without a value.
        test.Station.Archives.Values.Find("flow")!.Write(
        [
            .. Enumerable.Range(0, 30).Select(hour => UnixTime.From(LongDay) + (hour * Hour))
                .Select((time, hour) => hour == 5 ? Sample.Bad(time) : new Sample(time, 2.0)),
        ]);
    }

    public void Dispose() => test.Dispose();

    [Fact]
    public void A_day_has_its_true_hours_and_says_what_is_missing()
    {
        var rows = Lines("2025-10-26 12:00");

        Assert.Equal(27, rows.Length);
        Assert.Equal("Time (Europe/Berlin),\"flow, Average\",'=Water <in>,Uncertain", rows[0]);
        Assert.Equal("2025-10-26T02:00:00+01:00,2,2,\"\"", rows[4]);
        Assert.StartsWith("2025-10-26T04:00:00+01:00,,,", rows[6]);
        Assert.Equal("The whole day,2,48,\"flow, Average; =Water <in>\"", rows[^1]);
    }

    [Theory]
    [InlineData("day", "6h", "2025-10-26 05:59", "2025-10-25T06:00:00+02:00", 25)]
    [InlineData("week", "", "2025-10-26", "2025-10-20T00:00:00+02:00", 7)]
    [InlineData("month", "", "2024-02-10", "2024-02-01T00:00:00+01:00", 29)]
    [InlineData("quarter", "", "2025-06-30", "2025-04-01T00:00:00+02:00", 3)]
    [InlineData("year", "3MO", "2025-02-01", "2024-04-01T00:00:00+02:00", 12)]
    [InlineData("day", "", "NOW", "2025-10-27T00:00:00+01:00", 5)]
    public void Periods_follow_the_calendar(string period, string offset, string at, string first, int count)
    {
        test.Set($"{Daily}:/prm/cfg/PERIOD", period);
        test.Set($"{Daily}:/prm/cfg/SHIFT", offset);

        var rows = Lines(at);

        Assert.Equal((first, count), (rows[1].Split(',')[0], rows.Length - 2));
    }

    [Fact]
    public void Text_stays_text_in_a_page_and_in_a_workbook()
    {
        var page = Encoding.UTF8.GetString(Produce("DAY-1D", "html"));
        using var book = new ZipArchive(new MemoryStream(Produce("DAY-1D", "xlsx")));
        var sheet = XElement.Load(book.GetEntry("xl/worksheets/sheet1.xml")!.Open());

        Assert.Contains("<h1>&lt;b&gt;Day&lt;/b&gt;</h1>", page);
        Assert.Contains("<td>2*<td>48*", page);
        Assert.Contains("=Water <in>", sheet.Value);
        Assert.DoesNotContain(sheet.Descendants(), element => element.Name.LocalName == "f");
    }

    [Fact]
    public void Ended_periods_are_produced_once_also_those_missed_while_stopped()
    {
        test.Set($"{Daily}:/prm/cfg/START", 1);
        test.Do("save", $"{Daily}:/obj");
        RunUntil(1);

        test.Restart(() => clock.Advance(TimeSpan.FromDays(3)));
        RunUntil(4);

        Assert.Equal(4, Files().DistinctBy(file => (long)file.Attribute("from")!).Count());
        Assert.Contains("<td>48*", Encoding.UTF8.GetString(Convert.FromBase64String(
            test.Do("get", $"{Daily}:/serv/file", attributes: new { file = Files()[^1].Value }).Value)));
    }

    [Fact]
    public void Reports_are_listed_by_group_and_period_and_only_so_many_are_kept()
    {
        test.Set($"{Daily}:/prm/cfg/KEEP", 2);
        foreach (var node in new[] { Daily, Daily, Daily, "/Special/Reports/rep_monthly" })
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            test.Do("set", $"{node}:/serv/produce");
        }

        Assert.Equal(2, Files(new { group = "plant" }).Count);
        Assert.Single(Files(new { group = "Plant/Tank", last = 1 }));
        Assert.Empty(Files(new { group = "Pla" }));
        Assert.Equal("monthly", (string?)Assert.Single(Files(new { period = "month" })).Attribute("report"));
    }

    [Fact]
    public void Mistakes_and_missing_rights_are_told()
    {
        Assert.Contains("line 2", test.Refused("set", $"{Daily}:/prm/cfg/COLS", "flow\nflow; Total; x; lots"));
        Assert.Contains(
            "no such file", test.Refused("get", $"{Daily}:/serv/file", attributes: new { file = "../../../oscada.xml" }));
        Assert.Contains("not begun", test.Refused("get", $"{Daily}:/serv/produce", attributes: new { at = "DAY+1D" }));
        test.Refused("set", $"{Daily}:/serv/produce", user: "guest");
        test.Set($"{Daily}:/prm/cfg/COLS", "gone");

        Assert.Contains("Column 'gone'", test.Refused("set", $"{Daily}:/serv/produce"));
        Assert.Empty(Files());
    }

    private byte[] Produce(string at, string format) =>
        Convert.FromBase64String(test.Do("get", $"{Daily}:/serv/produce", attributes: new { at, format }).Value);

    private string[] Lines(string at) => Encoding.UTF8.GetString(Produce(at, "csv")).Trim('\uFEFF', '\r', '\n').Split("\r\n");

    private List<XElement> Files(object? filter = null) =>
        [.. test.Do("list", "/Special/Reports:/serv/files", attributes: filter).Elements()];

    private void RunUntil(int files) => Sandbox.Until(files, () =>
    {
        clock.Advance(TimeSpan.FromSeconds(5));
        return Files().Count;
    });
}
