namespace Ferrule.Modules.FSArch.Tests;

public sealed class RetentionTests : StoreTest
{
    public RetentionTests() => Options = new() { SpanLength = Hour, MostSpans = 3 };

    [Fact]
    public void Only_the_newest_spans_stay_and_older_writes_are_refused()
    {
        Record(Ramp(Origin, 10, Hour / 2));

        Assert.Equal(new TimeRange(Origin + (2 * Hour), Origin + (9 * Hour / 2)), Open().GetRange());
        Assert.Equal(3, Directory.GetDirectories(Folder).Length);
        Assert.Contains("NFiles", Assert.Throws<FerruleException>(() => Open().Write(Ramp(Origin, 1))).Message);
    }

    [Fact]
    public void The_oldest_files_go_when_there_are_too_many_bytes_even_within_one_span()
    {
        Options = new() { MostBytes = 40_000 };
        var random = new Random(1);
        var samples = Enumerable.Range(0, 20_000).Select(i => new Sample(Origin + (i * Second), random.NextInt64())).ToArray();

        samples.Chunk(200).ToList().ForEach(Record);

        var kept = Read(Open());
        Assert.InRange(FilesOf(Segment.Extension).Sum(path => new FileInfo(path).Length), 30_000, 40_000);
        Assert.Equal(samples[^kept.Count..], kept);
    }

    [Theory]
    [InlineData(500_000)]
    [InlineData(-400_000)]
    public void A_clock_that_jumps_and_returns_costs_at_most_one_span(long hours)
    {
        Record(Ramp(Origin, 3, Hour));
        var right = Clock.GetUtcNow();

        Clock.AdjustTime(right.AddHours(hours));
        Record(Ramp(Clock.Now(), 5));
        Clock.AdjustTime(right);
        Record(Ramp(Origin + (3 * Hour), 1));

        Assert.Equal([1, 2, 3], Read(Open(), new TimeRange(Origin, Clock.Now())).Select(sample => (sample.Time - Origin) / Hour));
    }

    private void Record(Sample[] samples)
    {
        Append(Open(), samples);
        Store.Seal();
        Store.Tidy(default);
    }
}
