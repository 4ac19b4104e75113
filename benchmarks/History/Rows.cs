namespace Ferrule.Benchmarks.History;

/// <summary>The samples: a daily sawtooth with noise, in tenths, which C# and SQL compute alike.</summary>
internal sealed class Rows(int days)
{
    public const string Archive = "level";
    public const string ValueInSql = "((i / 60 % 1440 + i * i % 1000003 % 50) / 10.0::float8)";
    private const int SecondsInDay = 86_400;

    public static long From { get; } = TimeText.Parse("2016-01-01", 0, TimeZoneInfo.Utc);

    public long Count => (long)days * SecondsInDay;

    public long To => From + (Count * UnixTime.Second);

    public static Station StartStation(string folder)
    {
        File.WriteAllText(Path.Combine(folder, "oscada.xml"), Project.Document(
            Project.Node("ModSched", Project.Setting("ModAllow", "DB.SQLite;Archive.FSArch"))
            + Project.Node(
                "Archive",
                Project.Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", START = 1, V_PER = 1 }),
                Project.Table("Archive_val", new { ID = Archive, START = 1, ArchS = "FSArch.1s" }))));
        var station = Station.Open(new() { WorkingDirectory = folder, ModuleFolders = [Sandbox.Modules] });
        station.Start();
        return station;
    }

    /// <summary>
    /// Writes what the folder's archive still lacks. The station is stopped afterwards, so reads come from its files.
    /// </summary>
    public void Record(string folder)
    {
        using var station = StartStation(folder);
        var archive = station.Archives.Values.Find(Archive)!;
        var samples = new Sample[SecondsInDay];
        var done = archive.GetRange() is { } held ? ((held.To - From) / UnixTime.Second) + 1 : 0;
        for (var next = done; next < Count; next += SecondsInDay)
        {
            for (var i = next; i < next + SecondsInDay; i++)
            {
                samples[i - next] = new(From + (i * UnixTime.Second), ((i / 60 % 1440) + (i * i % 1_000_003 % 50)) / 10.0);
            }

            archive.Write(samples);
        }
    }
}
