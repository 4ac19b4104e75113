namespace Ferrule.Modules.FSArch.Tests;

/// <summary>Files that version 1 wrote. Every later build must read them, so they are never written again.</summary>
public sealed class FormatTests : StoreTest
{
    public FormatTests() => CopyFixture();

    /// <summary>The first 1,000 samples of each are in segments, and the other 50 in a journal.</summary>
    public static TheoryData<string> Names =>
        ["constant", "ramp", "noisy", "switch", "decimal", "single", "double", "text", "uneven", "flawed"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Values_are_read(string name)
    {
        var samples = Samples(name);

        Assert.Equal(samples, Read(Open(name, samples[0].Value.Type)));
        Assert.Empty(Reports);
    }

    [Fact]
    public void Summaries_are_read()
    {
        var reader = new Collector(takesSummaries: true);

        Open("ramp").Scan(TimeRange.All, false, reader);

        var (first, last) = (Samples("ramp")[0], Samples("ramp")[899]);
        Assert.Equal(
            new Summary(900, Second, first, last, first, last, 242_595_150)
            { MinimumRepeats = false, MaximumRepeats = false },
            reader.Summaries[0]);
    }

    [Fact]
    public void Deletions_and_corrections_hold() => Assert.Equal(
        [new Sample(Origin, 0L), new Sample(Origin + (2 * Second), -1L), new Sample(Origin + (4 * Second), 28L)],
        Read(Open("edited")));

    [Fact]
    public void Messages_are_read()
    {
        using var store = new MessageStore(Path.Combine(Folder, "messages"), new MessageOptions(), NewHealth());

        Assert.Equal(
            [new Message(Origin + 5, "/plant/", -4, "Тиск > 5 bar"), new Message(Origin + Hour, "", 1, "two\nlines")],
            store.Read(TimeRange.All));
        Assert.Empty(Reports);
    }

    private static Sample[] Samples(string name) => [.. Enumerable.Range(0, 1050).Select(i =>
    {
        var (time, noise) = (Origin + (i * Second), (long)(((uint)i * (uint)i * 2_654_435_761) >> 28));
        return name switch
        {
            "constant" => new Sample(time, 42.5),
            "ramp" => new Sample(time, (long)i * i),
            "noisy" => new Sample(time, (i * 40) + noise + (i == 500 ? long.MaxValue / 2 : 0)),
            "switch" => new Sample(time, i / 70 % 2 == 0),
            "decimal" => new Sample(time, (noise - 8) * 0.1),
            "single" => new Sample(time, (double)((i + noise) / 7f)),
            "double" => new Sample(time, i == 3 ? double.PositiveInfinity : (noise - 8) / 7.0),
            "text" => new Sample(time, $"Стан {i / 20}"),
            "uneven" => new Sample(time + (noise * 1000), noise),
            _ => noise == 1 ? Sample.Bad(time, Quality.Stale)
                : new Sample(time, noise, noise == 2 ? Quality.Uncertain : Quality.Good),
        };
    })];
}
