namespace Ferrule.Tests.Proof;

/// <summary>What a failing disk does to archive files, as the users of a running station see it.</summary>
public sealed class DamageFuzzTests() : FuzzTest("DAQ.Simulator;Archive.FSArch", Plant.Config)
{
    private const string Edits = "/Archive/FSArch/val_edits";
    private const long Origin = 1_767_225_600 * UnixTime.Second;

    [Fact]
    public void A_cut_or_a_flipped_bit_is_reported_shows_as_bad_quality_and_ends_when_the_file_is_put_back()
    {
        Sample[] written = [.. Enumerable.Range(0, 1000).Select(n => new Sample(Origin + (n * UnixTime.Second), Math.Sin(n)))];
        Test.Station.Archives.Values.Find("lab")!.Write(written);
        Test.Set($"{Edits}:/prm/st/st", 0);
        var folder = Path.Combine(Test.Folder, "history", "edits.values");
        var files = Directory.GetFiles(folder, "*.segment", SearchOption.AllDirectories)
            .Order().Select(path => (Path: path, Whole: File.ReadAllBytes(path))).ToList();

        Fuzzer.Run(
            20,
            random => (File: random.Next(files.Count), Share: random.NextDouble(), Bit: random.Next(-4, 8)),
            damage =>
            {
                var (path, whole) = files[damage.File];
                var at = (int)(damage.Share * whole.Length);
                byte[] rest = damage.Bit < 0 ? [] : [(byte)(whole[at] ^ (1 << damage.Bit)), .. whole[(at + 1)..]];
                Replace(path, [.. whole[..at], .. rest]);
                var read = Plant.Read(Test, "lab", TimeRange.All);
                var verdict = Test.Ask("set", $"{Edits}:/prm/add/chk_nw").Value;
                var status = Test.Get($"{Edits}:/prm/st/status");
                Replace(path, whole);

                Assert.Contains(Path.GetFileName(path), verdict);
                Assert.Contains("is damaged", status);
                Assert.Subset(written.ToHashSet(), read.Where(sample => sample.HasValue).ToHashSet());
                Assert.All(
                    written.Except(read), lost => Assert.False(read.Last(sample => sample.Time <= lost.Time).HasValue));
                Assert.Equal(written, Plant.Read(Test, "lab", TimeRange.All));
                AssertNoSurprise();
            },
            damage => $"{damage}");
        Test.Do("set", $"{Edits}:/prm/add/chk_nw");
    }

    private void Replace(string path, byte[] content)
    {
        Test.Set($"{Edits}:/prm/st/st", 0);
        File.WriteAllBytes(path, content);
        Test.Set($"{Edits}:/prm/st/st", 1);
    }
}
