using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Kernel.Tests.History;

/// <summary>
/// A station in Berlin with file archivers of a second, a minute and no grid, whose clock stands until a test moves it.
/// </summary>
internal sealed class Plant : IDisposable
{
    public static readonly TimeZoneInfo Berlin = TimeText.FindZone("Europe/Berlin");

    public Plant(string now, params object[] archives)
        : this(now, "", archives)
    {
    }

    public Plant(string now, string acquisition, object[] archives)
    {
        Clock = new FakeTimeProvider(UnixTime.ToMoment(TimeText.Parse(now, 0, Berlin)));
        object[] archivers =
        [
            .. new (string Id, int Seconds)[] { ("1s", 1), ("1m", 60), ("all", 0) }
                .Where(each => string.Concat(archives).Contains($"FSArch.{each.Id}", StringComparison.Ordinal))
                .Select(each => new { ID = each.Id, MODUL = "FSArch", START = 1, V_PER = each.Seconds }),
        ];
        var config = Project.Node(
            "Archive",
            Project.Setting("TimeZone", "Europe/Berlin"),
            Project.Table("Archive_val_proc", archivers),
            Project.Table("Archive_val", archives));
        var users = Project.Node(
            "Security",
            Project.Table("Security_user", new { NAME = "viewer" }, new { NAME = "operator" }, new { NAME = "chemist" }),
            Project.Table(
                "Security_grp", new { NAME = "DAQ", USERS = "operator;" }, new { NAME = "Archive", USERS = "chemist;" }));
        Test = new TestStation("Archive.FSArch;DAQ.JavaLikeCalc;DAQ.Simulator", config + users + acquisition, options =>
            options with { Clock = Clock });
    }

    public FakeTimeProvider Clock { get; }

    public TestStation Test { get; }

    public Historian History => Test.Station.History;

    public static object Archive(string id, double period = 1, DataType type = DataType.Real, string archivers = "FSArch.1s") =>
        new { ID = id, START = 1, BPER = period, VTYPE = (int)type, ArchS = archivers };

    /// <summary>Stores samples at even steps from a time on, as if they had been recorded. Null is a bad one.</summary>
    public void Fill(string archive, string from, double seconds, params IEnumerable<double?> values) =>
        Test.Station.Archives.Values.Find(archive)!.Write([.. values.Select((value, index) =>
            new Sample(
                History.ParseTime(from) + UnixTime.FromSeconds(index * seconds), value ?? 0, value is null
                    ? Quality.Bad
                    : Quality.Good))]);

    /// <summary>Every row of the answer, with the cells joined by spaces and times cut to what the clock shows.</summary>
    public List<string> Rows(string query, string user = "root", int pageSize = QueryRequest.MaxPageSize)
    {
        List<string> rows = [];
        var request = new QueryRequest(query) { PageSize = pageSize };
        do
        {
            var page = History.Query(new(user, "test"), request);
            rows.AddRange(page.Rows.Select(row => string.Join(' ', row.Select(Short))));
            request = request with { Continuation = page.Continuation };
        }
        while (request.Continuation is not null);
        return rows;

        static string Short(Value? cell) =>
            (cell?.ToString() ?? "NULL") is var text && text is [_, _, _, _, '-', _, _, '-', _, _, 'T', ..] ? text[11..19] : text;
    }

    public void Dispose() => Test.Dispose();
}
