namespace Ferrule.Tests.Proof;

/// <summary>The real program, with its project, database and history on a disk that runs full.</summary>
public sealed class FullDiskTests : IDisposable
{
    private const string Status = $"{Plant.Live}:/prm/st/status";

    private readonly StationProcess station = new(Plant.Config);
    private readonly Ledger[] ledgers = Ledger.All();

    public void Dispose() => station.Dispose();

    [Fact]
    public void It_is_reported_polling_goes_on_and_nothing_is_lost_once_there_is_room()
    {
        using var disk = new SmallDisk(station);
        using var client = StartAndChange();

        Fill(disk, client);
        var refusals = ledgers.Select(ledger => ChangeUntilRefused(ledger, client)).ToList();
        AwaitSamples(client);
        var recorded = client.Samples("s0");
        disk.Free();

        Assert.All(refusals, refusal => Assert.Matches("No space left|disk is full", refusal));
        Sandbox.Until("Running. Lost samples: 0.", () => client.Get(Status));
        Sandbox.Until(() => station.Log.Contains("can be written again"), () => station.Log);
        client.Do("save", "/DAQ:/obj");
        Assert.Equal(0, station.Stop());
        using var later = new Client(station.Start());
        Assert.Equal(recorded, later.Samples("s0").Take(recorded.Count));
        CheckAll(later);
    }

    [Fact]
    public void A_station_that_crashes_on_a_full_disk_starts_there_again()
    {
        using var disk = new SmallDisk(station);
        using var client = StartAndChange();
        Fill(disk, client);
        station.Kill();
        disk.Fill();

        using var later = new Client(station.Start());
        Fill(disk, later);
        AwaitSamples(later);
        var recorded = later.Samples("s0");
        disk.Free();

        Sandbox.Until("Running. Lost samples: 0.", () => later.Get(Status));
        Assert.Equal(recorded, later.Samples("s0").Take(recorded.Count));
        CheckAll(later);
    }

    [Fact]
    public void A_station_needs_no_temporary_folder_to_start_record_and_save()
    {
        station.Launcher = ["env", $"TMPDIR={station.ConfigPath}/no-folder"];
        using var client = StartAndChange();
        CheckAll(client);
    }

    private static void AwaitSamples(Client client)
    {
        var now = Plant.Now;
        Sandbox.Until(() => client.Samples("s0", now).Count >= 3);
    }

    /// <summary>A file's last page may have room for some more.</summary>
    private static string ChangeUntilRefused(Ledger ledger, Client client) =>
        Enumerable.Range(0, 1000).Select(_ => Record.Exception(() => ledger.Change(client))?.Message)
            .FirstOrDefault(refusal => refusal is not null) ?? $"{ledger} were all acknowledged.";

    private static void Fill(SmallDisk disk, Client client) => Sandbox.Until(
        () =>
        {
            disk.Fill();
            return client.Get(Status).Contains("No space left");
        },
        () => client.Get(Status));

    private Client StartAndChange()
    {
        var client = new Client(station.Start());
        Ledger.Prepare(client);
        Array.ForEach(ledgers, ledger => ledger.Change(client));
        return client;
    }

    private void CheckAll(Client client)
    {
        Array.ForEach(ledgers, ledger => ledger.Check(client));
        Array.ForEach(ledgers, ledger => ledger.Change(client));
        Assert.All(client.Samples("s0"), sample => Assert.True(Plant.IsTrue(sample), $"{sample}"));
        client.Do("set", $"{Plant.Live}:/prm/add/chk_nw");
        Assert.DoesNotMatch("unexpected|Unhandled", station.Log);
    }
}
