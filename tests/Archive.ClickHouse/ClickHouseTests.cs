using static Ferrule.Tests.Recorder;

namespace Ferrule.Modules.ClickHouse.Tests;

/// <summary>The contract's outages are those of the second shard, while the first runs on.</summary>
public sealed class ClickHouseTests(ClickHouseCluster cluster)
    : ForwardingArchiverContract(cluster.Shards[1], "ClickHouse", cluster.NewAddress()), IClassFixture<ClickHouseCluster>
{
    private const long Day = 86_400 * UnixTime.Second;

    protected override bool OffersSummaries => true;

    private string Database => Archiver.Address.Split(';')[3];

    [Fact]
    public void Series_are_spread_over_the_shards_and_stations_do_not_see_one_another()
    {
        using var other = OtherStation(Archiver.Address);
        var theirs = other.Station.Archives.ValueArchivers.Single().Open("s0", DataType.Real);
        var ours = Enumerable.Range(0, 20).Select(each => Open($"s{each}")).ToList();

        theirs.Write(Ramp(100, 3));
        ours.ForEach(each => each.Write(Ramp(0, 5)));

        Assert.All(ours, each => Assert.Equal(Ramp(0, 5), each.Read()));
        Assert.Equal(Ramp(100, 3), theirs.Read());
        var counts =
            cluster.Shards.Select(shard => int.Parse(shard.Ask($"SELECT count() FROM {Database}.samples1_local"), null)).ToList();
        Assert.Equal(103, counts.Sum());
        Assert.DoesNotContain(0, counts);
    }

    [Fact]
    public void Old_history_is_dropped_for_its_own_source_alone()
    {
        using var other = OtherStation(Archiver.Address);
        var theirs = other.Station.Archives.ValueArchivers.Single().Open("a", DataType.Real);
        var now = Test.Station.Clock.Now();

        // More months than one insert may touch.
        Sample[] samples =
            [.. Enumerable.Range(2, 110).Reverse().Select(each => new Sample(now - (each * 31 * Day), 1.0)), new(now - Day, 2.0)];
        theirs.Write(samples.AsSpan(^3));
        Open("a").Write(samples);
        Assert.Equal(samples, Open("a").Read());
        Assert.Equal(samples[^3..], theirs.Read());

        Archiver.SetSetting("Size", "2");

        Sandbox.Until(new TimeRange(now - Day, now - Day), Open("a").GetRange);
        Assert.Equal(samples[^3..], theirs.Read());
    }

    [Fact]
    public void A_partition_above_the_servers_limit_for_dropping_is_removed_too()
    {
        using var other = OtherStation(Archiver.Address);
        var theirs = other.Station.Archives.ValueArchivers.Single().Open("a", DataType.Real);
        var now = Test.Station.Clock.Now();
        var random = new Random(1);
        Sample[] old = [.. Enumerable.Range(0, ClickHouseCluster.DropLimit)
            .Select(each => new Sample(now - (90 * Day) + each, random.NextDouble()))];
        theirs.Write(old.AsSpan(0, 2));
        Open("a").Write([.. old, new(now - Day, 2.0)]);
        Assert.Equal(old[0].Time, Open("a").GetRange()?.From);
        Assert.Equal(old[..2], theirs.Read());

        Archiver.SetSetting("Size", "2");

        Sandbox.Until(new TimeRange(now - Day, now - Day), Open("a").GetRange);
        Assert.Equal(old[..2], theirs.Read());
        Assert.DoesNotContain(Test.Messages, message => message.Text.Contains("Old history stays"));
    }

    [Theory]
    [InlineData("1h")]
    [InlineData("50m")]
    public void Aggregates_are_those_of_the_samples_themselves(string interval)
    {
        var samples =
            Array.ConvertAll(Ramp(0, 12_000), each => new Sample(each.Time, (int)(Math.Sin(each.Value.AsReal()) * 800) / 8.0));
        samples[5000] = Sample.Bad(samples[5000].Time);
        using var plain = new TestStation("", Project.Node(
            "Archive",
            Project.Table("Archive_val", new { ID = "level", START = 1, VTYPE = 4, BPER = 1, BSIZE = samples.Length })));
        TagHistory[] histories = [.. new[] { plain, Test }.Select(each => each.Station.History.Open(TestStation.Root, "level"))];
        Array.ForEach(histories, each => each.Archive.Write(samples));

        string[] names = ["Average", "TimeAverage", "Total", "MinimumActualTime", "Maximum", "Count", "StandardDeviationSample"];
        foreach (var aggregate in names)
        {
            var read = new ProcessedRead(At(0), At(10_800), aggregate, Period.Parse(interval));
            Assert.Equal(histories[0].ReadProcessed(read), histories[1].In(Archiver.ArchiverId).ReadProcessed(read));
        }
    }

    [Fact]
    public void A_series_is_found_by_its_tag() => LabelsSeries(() =>
    {
        var exists = cluster.Shards.All(shard => shard.Ask($"EXISTS TABLE {Database}.series1") == "1");
        return exists ? cluster.Shards[0].Ask($"SELECT concat(series, ' ', tag) FROM {Database}.series1 FINAL").Split('\n') : [];
    });

    [Fact]
    public void A_single_server_needs_no_cluster()
    {
        using var alone = OtherStation($"http://127.0.0.1:{cluster.Shards[0].Port};;;{Database}_alone");
        var series = alone.Station.Archives.ValueArchivers.Single().Open("a", DataType.Real);

        series.Write(Ramp(0, 3));

        Assert.Equal(Ramp(0, 3), series.Read());
    }

    [Fact]
    public void A_wrong_password_is_reported_without_being_shown_and_loses_nothing()
    {
        var (field, right) = ($"{Archiver.Path}:/prm/cfg/ADDR", Archiver.Address);
        Test.Set(field, right.Replace(ClickHouseCluster.Password, "s3cr is wrong"));
        Open("a").Write(Ramp(0, 3));
        Sandbox.Until(() => Archiver.Status.Contains("password"), () => Archiver.Status);
        var shown = Archiver.Status + Test.Get(field) + Test.Refused("set", field, "http://u:s3cr@host;;;db");

        Test.Set(field, right);

        Assert.Equal(Ramp(0, 3), Open("a").Read());
        Assert.DoesNotContain("s3cr", shown + string.Concat(Test.Messages));
    }

    private static TestStation OtherStation(string address) => new("Archive.ClickHouse", Project.Node(
        "Archive",
        Project.Table("Archive_val_proc",
            new { ID = "Main", MODUL = "ClickHouse", START = 1, ADDR = address, A_PRMS = "<prms Source=\"it's\"/>" })));
}
