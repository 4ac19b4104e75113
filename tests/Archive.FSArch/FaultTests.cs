namespace Ferrule.Modules.FSArch.Tests;

public sealed class FaultTests : StoreTest
{
    [Fact]
    public void What_was_committed_survives_a_crash()
    {
        Append(Open(), Ramp(Origin, 100));
        Store.Commit();
        Append(Open(), Ramp(Origin + Hour, 1));
        Crash();

        Assert.Equal(Ramp(Origin, 100), Read(Open()));
        Assert.Empty(Reports);
    }

    [Fact]
    public void A_crash_in_the_middle_of_sealing_or_merging_leaves_nothing_twice()
    {
        Dictionary<string, byte[]> leftovers = [];
        foreach (var part in Ramp(Origin, 400).Chunk(100))
        {
            Open().Write(part);
            var journal = Assert.Single(FilesOf(Journal.Extension));
            leftovers[journal] = File.ReadAllBytes(journal);
            Store.Seal();
        }

        Array.ForEach(FilesOf(Segment.Extension), path => leftovers[path] = File.ReadAllBytes(path));
        Store.Tidy(default);
        Crash();
        leftovers[Path.ChangeExtension(FilesOf(Segment.Extension)[0], SegmentWriter.UnfinishedExtension)] = [1, 2, 3];
        leftovers.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));

        Assert.Equal(Ramp(Origin, 400), Read(Open()));
        Stop();
        Assert.Equal([Segment.Extension, ""], FilesOf("").Select(Path.GetExtension));
    }

    [Fact]
    public void No_flipped_bit_or_cut_in_a_segment_gives_a_wrong_value_or_a_silent_gap()
    {
        var truth = Ramp(Origin + (870 * Second), 60);
        Open("a").Write(truth);
        Open("b").Write(truth);
        Stop();
        var path = Assert.Single(FilesOf(Segment.Extension));

        foreach (var damaged in Damage.Of(File.ReadAllBytes(path)))
        {
            File.WriteAllBytes(path, damaged);
            Reports.Clear();
            Store.Verify();
            Assert.Single(Reports);
            Assert.All(["a", "b"], name =>
            {
                var read = Read(Open(name));
                Assert.All(read.Where(sample => sample.HasValue), sample => Assert.Contains(sample, truth));
                Assert.All(truth.Except(read), lost => Assert.False(read.Last(sample => sample.Time <= lost.Time).HasValue));
            });
            Assert.Contains(path, Assert.Single(Reports));
            Crash();
        }
    }

    [Fact]
    public void A_cut_segment_keeps_the_series_before_the_cut()
    {
        var names = Enumerable.Range(1000, 600).Select(number => $"t{number}").ToList();
        names.ForEach(name => Append(Open(name), Ramp(Origin, 10)));
        Stop();
        var path = Assert.Single(FilesOf(Segment.Extension));
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..^(int)(new FileInfo(path).Length / 7)]);

        Assert.All(names.Take(500), name => Assert.Equal(Ramp(Origin, 10), Read(Open(name))));
        Assert.Equal([Sample.Bad(Origin)], Read(Open(names[^1])));
    }

    [Fact]
    public void Values_under_a_lost_correction_are_in_doubt_until_the_file_is_put_back()
    {
        for (var round = 0L; round < 4; round++)
        {
            Open().Write([new Sample(Origin, round)]);
            Store.Seal();
        }

        Stop();
        var path = FilesOf(Segment.Extension)[^1];
        var backup = File.ReadAllBytes(path);
        File.WriteAllBytes(path, []);
        Store.Tidy(default);
        Assert.Equal([new Sample(Origin, 2L, Quality.Uncertain)], Read(Open()));

        Stop();
        File.WriteAllBytes(path, backup);
        Assert.Equal([new Sample(Origin, 3L)], Read(Open()));
    }

    [Fact]
    public void No_flipped_bit_or_cut_in_a_journal_gives_a_wrong_value_or_a_silent_gap()
    {
        var truth = Ramp(Origin, 9);
        truth.Chunk(3).ToList().ForEach(part => Open().Write(part));
        Crash();
        var path = Assert.Single(FilesOf(Journal.Extension));
        var whole = File.ReadAllBytes(path);

        foreach (var damaged in Damage.Of(whole))
        {
            File.WriteAllBytes(path, damaged);
            Reports.Clear();
            var read = Read(Open());
            Assert.All(read.Where(sample => sample.HasValue), sample => Assert.Contains(sample, truth));

            // A cut between frames is the same as an earlier crash.
            var clean = damaged.Length == 0 || whole.AsSpan(damaged.Length).StartsWith(Framing.Marker);
            Assert.Equal(clean ? 0 : 1, Reports.Count);
            Assert.Equal(read.Contains(truth[^1]) && !read.Contains(truth[4]), read.Exists(sample => !sample.HasValue));
            Crash();
        }
    }

    [Fact]
    public void While_the_disk_fails_samples_wait_up_to_a_limit_and_the_gap_is_marked()
    {
        Options = Options with { LeastBudget = 4096 };
        var (series, samples) = (Open(), Ramp(Origin, 10_000));
        string[] obstacles = [Path.Combine(Folder, "00000001.journal"), Path.Combine(Folder, "00000002.journal")];
        Array.ForEach(obstacles, path => Directory.CreateDirectory(path));

        Assert.Throws<FerruleException>(() => series.Write([samples[0]]));
        samples.Chunk(100).ToList().ForEach(part => Append(series, part));
        var kept = samples.Length - (int)Store.Dropped;
        Assert.InRange(kept, 1000, 9000);
        Assert.Equal(samples[..kept], Read(series));

        Array.ForEach(obstacles, Directory.Delete);
        Store.Commit();
        Append(series, Ramp(Origin + (9 * Hour), 1));
        Store.Commit();
        Crash();
        Assert.Equal([.. samples[..kept], Sample.Bad(samples[kept].Time), .. Ramp(Origin + (9 * Hour), 1)], Read(Open()));
    }

    [Fact]
    public void A_span_that_someone_removes_is_reported_and_the_rest_is_read()
    {
        var samples = Ramp(Origin, 2, 24 * Hour);
        Open().Write(samples);
        Store.Seal();

        Directory.Delete(Path.GetDirectoryName(FilesOf(Segment.Extension)[0])!, recursive: true);

        Assert.Equal(samples[1..], Read(Open()));
        Store.Tidy(default);
        Assert.Contains("is gone", Assert.Single(Reports));
        Assert.Null(Store.Health.Trouble);
    }

    [Fact]
    public void Files_of_a_later_version_are_refused_and_left_alone()
    {
        Open().Write(Ramp(Origin, 1));
        Crash();
        var path = Assert.Single(FilesOf(Journal.Extension));
        var bytes = File.ReadAllBytes(path);
        bytes[Framing.SignatureLength - 1]++;
        Framing.Finish(bytes.AsSpan(0, Framing.SignatureLength), 0);
        File.WriteAllBytes(path, bytes);

        Assert.Contains("newer Ferrule", Assert.Throws<FerruleException>(() => Open()).Message);
        Assert.Equal(bytes, File.ReadAllBytes(path));
    }

    [Fact]
    public async Task The_keeper_commits_unasked_and_reports_a_step_of_the_clock()
    {
        var clock = new SteppedClock();
        using (new Keeper(Store, clock))
        {
            Append(Open(), Ramp(Origin, 5));
            clock.Step = TimeSpan.FromHours(-1);
            using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
            while (Reports.IsEmpty || FilesOf(Journal.Extension).Length == 0)
            {
                await Task.Delay(50, patience.Token);
            }
        }

        Crash();
        Assert.Equal(Ramp(Origin, 5), Read(Open()));
        Assert.Contains("set back by", Assert.Single(Reports));
    }

    private sealed class SteppedClock : TimeProvider
    {
        public TimeSpan Step { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Step;
    }
}
