using static Ferrule.Tests.Recorder;

namespace Ferrule.Tests;

/// <summary>What an archive module has to do besides, when its store is a server that may be away.</summary>
/// <param name="server">A server without which the module cannot store everything.</param>
public abstract class ForwardingArchiverContract(
    TestServer server, string module, string address, string plugins = "", string config = "")
    : ArchiverContract(module, address, plugins, config)
{
    private const int SeriesCount = 20;

    private string SpoolFolder => Path.Combine(Test.Folder, "ARCHIVES", "spool");

    /// <summary>Checks that the server lists each series with its tag, after an upgrade and after a rename.</summary>
    /// <param name="list">Gives a line for each series that has a tag: its name, a space and the tag.</param>
    protected void LabelsSeries(Func<IEnumerable<string>> list)
    {
        // To the server, this is an archive of release 1.0.
        Open("old").Write(Ramp(0, 2));
        Assert.Equal(Ramp(0, 2), Open("old").Read());
        Test.Station.Storage.Write(StorageSubsystem.Generic, changes =>
        {
            PutArchive(changes, "old", "ModBus.boiler.io.t");
            PutArchive(changes, "new", "ModBus.chiller.io.t");
        });
        Test.Restart(() => Directory.Delete(Path.Combine(Test.Folder, StateStore.Folder), recursive: true));

        Assert.Equal(Ramp(0, 2), Open("old").Read());
        Sandbox.Until("ModBus.chiller.io.t ModBus.chiller.io.t, old ModBus.boiler.io.t", Listed);

        Test.Station.Storage.Write(StorageSubsystem.Generic, changes =>
        {
            PutArchive(changes, "old", "ModBus.kettle.io.t");
            Cell[] rename = [Cell.Key("ID", "1"), new("OLD", "ModBus.boiler"), new("NEW", "ModBus.kettle")];
            changes.Put(new StoredTable("Archive_renames", ""), rename);
        });
        Test.Restart();

        Assert.Equal(Ramp(0, 2), Open("old").Read());
        Sandbox.Until("ModBus.chiller.io.t ModBus.chiller.io.t, old ModBus.kettle.io.t", Listed);

        string Listed() => string.Join(", ", list().Order(StringComparer.Ordinal));

        void PutArchive(StorageChanges changes, string id, string source) => changes.Put(
            new StoredTable("Archive_val", ""),
            Cell.Key("ID", id), new("START", "1"), new("Source", source), new("ArchS", Archiver.ArchiverId));
    }

    [Fact]
    public async Task Killing_the_server_in_mid_recording_loses_and_repeats_nothing()
    {
        var series = Enumerable.Range(0, SeriesCount).Select(each => Open($"s{each}")).ToList();
        var (seconds, messages) = (0, new List<Message>());
        using var stop = new CancellationTokenSource();
        var recording = Workers.RunAsync(() =>
        {
            for (; !stop.IsCancellationRequested; Interlocked.Add(ref seconds, 2))
            {
                series.ForEach(each => Archiver.Append(each, Ramp(seconds, 1)));
                messages.Add(new Message(At(seconds / 10), "plant", 1, "alike"));
                Test.Station.Messages.Post(messages[^1]);

                // This sends at once, so that the server is nearly always in the middle of a write.
                series.ForEach(each => Archiver.Append(each, Ramp(seconds + 1, 1)));
                series[0].Write(Ramp(seconds + 1, 1));
                Thread.Sleep(10);
            }
        });
        Sandbox.Until(() => series[^1].GetRange()?.To > At(40));

        server.WhileDown(() =>
        {
            Sandbox.Until(() => !Archiver.IsHealthy && !MessageArchiver.IsHealthy);
            Assert.Contains("cannot be read just now", Assert.Throws<FerruleException>(() => series[0].Read()).Message);
        });
        AwaitRecovery();
        await stop.CancelAsync();
        await recording;

        Assert.All(series, each => Assert.Equal(Ramp(0, seconds), each.Read()));
        Assert.Equal(messages, ReadMessages());
        Assert.Equal(0, Archiver.Dropped);
        Assert.Contains(Test.Messages, message => message.Text.StartsWith("History waits on disk", StringComparison.Ordinal));
    }

    [Fact]
    public void What_waits_for_the_server_survives_the_killing_of_the_station()
    {
        Test.Restart(() => server.WhileDown(RecordAndKill));

        AwaitRecovery();
        AssertRecordingIsWhole();
    }

    [Fact]
    public void A_spool_that_is_delivered_twice_leaves_no_trace()
    {
        Archiver.Append(Open("a"), Ramp(0, 100));
        Open("a").Delete(new(At(10), At(99)));
        Open("a").Write(Ramp(10, 5));
        var message = new Message(Origin, "plant", 1, "once");
        Test.Station.Messages.Post(message);
        Assert.Equal(Ramp(0, 15), Open("a").Read());
        Assert.Equal([message], ReadMessages());

        Test.Restart(() => Array.ForEach(Directory.GetFiles(SpoolFolder, "sent", SearchOption.AllDirectories), File.Delete));

        Assert.Equal(Ramp(0, 15), Open("a").Read());
        Assert.Equal([message], ReadMessages());
    }

    [Fact]
    public void A_full_spool_is_reported_and_the_gap_begins_with_a_bad_sample()
    {
        var series = Enumerable.Range(0, SeriesCount).Select(each => Open($"s{each}")).ToList();
        Archiver.SetSetting("SpoolSize", "0.01");

        server.WhileDown(() =>
        {
            Archiver.Append([.. Ramp(0, 2000).SelectMany(sample => series.Select(each => new SeriesSample(each, sample)))]);
            Sandbox.Until(() => Test.Messages.Any(message => message.Text.Contains("being lost: the spool is full")));
            Assert.Contains("no room", Assert.Throws<FerruleException>(() => series[0].Write(Ramp(-1, 1))).Message);
        });
        AwaitRecovery();
        series.ForEach(each => Archiver.Append(each, Ramp(3000, 1)));

        var stored = series.ConvertAll(each => each.Read());
        Assert.All(stored, samples => Assert.Equal(
            [.. Ramp(0, samples.Count - 2), Sample.Bad(At(samples.Count - 2), Quality.NoData), .. Ramp(3000, 1)], samples));
        Assert.Equal(stored.Sum(samples => 2000 - (samples.Count - 2)), Archiver.Dropped);
        Sandbox.Until(() => Test.Messages.Any(message => message.Text == $"{Archiver.Dropped} samples were lost."));
    }

    [Fact]
    public void A_server_that_hangs_holds_up_neither_recording_nor_stopping()
    {
        Open("a").Write(Ramp(0, 10));
        Assert.NotNull(Open("a").GetRange());

        server.WhileHanging(() =>
        {
            Open("a").Write([new(At(10), -1.0)]);
            Archiver.Disable();
            Archiver.Enable();
            Open("a").Write(Ramp(10, 10));
        });

        AwaitRecovery();
        Assert.Equal(Ramp(0, 20), Open("a").Read());
    }

    [Fact]
    public void While_the_server_is_down_reads_go_to_archivers_that_hold_the_same()
    {
        Test.Restart(() => File.WriteAllText(Test.ConfigPath, WithFileArchivers(XElement.Load(Test.ConfigPath)).ToString()));
        var (archive, message) = (Test.Station.Archives.Values.Find("level")!, new Message(Origin, "plant", 1, "kept twice"));

        server.WhileDown(() =>
        {
            archive.Write(Ramp(0, 10));
            Test.Station.Messages.Post(message);
            Sandbox.Until(() => !Archiver.IsHealthy && !MessageArchiver.IsHealthy);

            Assert.Equal(Ramp(4, 1)[0], archive.ReadAt(At(4)));
            Assert.Equal([message], Test.Station.Archives.Messages.Read(new(Origin, At(1)), new MessageFilter("plant", 0)));
            Assert.Throws<FerruleException>(() => ReadMessages());
        });
    }

    private static XElement WithFileArchivers(XElement project)
    {
        project.Descendants("prm").Single(each => (string?)each.Attribute("id") == "ModAllow").Value += ";Archive.FSArch";
        foreach (var row in project.Descendants("fld").ToList())
        {
            row.Attribute("ArchS")?.Value += ";FSArch.Main";
            if (row.Attribute("MODUL") is not null)
            {
                row.AddAfterSelf(new XElement(row));
                row.SetAttributeValue("MODUL", "FSArch");
                row.SetAttributeValue("ADDR", "files");
            }
        }

        return project;
    }

    /// <summary>Waits until the server has taken all that waited.</summary>
    protected void AwaitRecovery() => Sandbox.Until(
        () => new Archiver[] { Archiver, MessageArchiver }.All(each => each.IsHealthy && each.Status.Contains(" 0 kB")),
        () => $"{Archiver.Status} {MessageArchiver.Status}");
}
