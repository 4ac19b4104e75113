using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Modules.FSArch.Tests;

/// <summary>A scratch folder, a clock, and a value store whose upkeep the test does by hand.</summary>
public abstract class StoreTest : IDisposable
{
    protected const long Second = UnixTime.Second;
    protected const long Hour = 3600 * Second;

    /// <summary>2026-01-01 00:00 UTC.</summary>
    protected const long Origin = 1_767_225_600 * Second;

    private ValueStore? store;

    protected string Folder { get; } = Directory.CreateTempSubdirectory("fsarch").FullName;

    protected FakeTimeProvider Clock { get; } = new(UnixTime.ToMoment(Origin + (1000 * Hour)));

    protected ConcurrentQueue<string> Reports { get; } = [];

    private protected ValueOptions Options { get; set; } = new() { SpanLength = 24 * Hour };

    private protected ValueStore Store => store ??= new ValueStore(Folder, Options, Clock, NewHealth());

    public void Dispose()
    {
        store?.Abandon();
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static Sample[] Ramp(long from, int count, long step = Second) =>
        [.. Enumerable.Range(0, count).Select(i => new Sample(from + (i * step), (long)i * 7 % 1000))];

    protected static List<Sample> Read(Series series, TimeRange? range = null, bool newestFirst = false)
    {
        var reader = new Collector(takesSummaries: false);
        series.Scan(range ?? TimeRange.All, newestFirst, reader);
        return reader.Samples;
    }

    protected Series Open(string name = "a", DataType type = DataType.Integer) => Store.Open(name, type);

    protected void Append(Series series, params Sample[] samples) =>
        Store.Append([.. samples.Select(sample => new SeriesSample(series, sample))]);

    /// <summary>Stops in good order. The next use of the store opens it again.</summary>
    protected void Stop()
    {
        store?.Dispose();
        store = null;
    }

    /// <summary>Stops as a killed process does.</summary>
    protected void Crash()
    {
        store?.Abandon();
        store = null;
    }

    /// <summary>Puts the files that version 1 wrote into the folder.</summary>
    protected void CopyFixture()
    {
        var fixture = Path.Combine(AppContext.BaseDirectory, "Fixtures", "Version1");
        foreach (var path in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
        {
            var copy = new FileInfo(Path.Combine(Folder, Path.GetRelativePath(fixture, path)));
            copy.Directory!.Create();
            File.Copy(path, copy.FullName);
        }
    }

    protected string[] FilesOf(string extension) =>
        [.. Directory.GetFiles(Folder, $"*{extension}", SearchOption.AllDirectories).Order(StringComparer.Ordinal)];

    private protected Health NewHealth() => new((_, text) => Reports.Enqueue(text));

    protected sealed class Collector(bool takesSummaries) : ISampleReader
    {
        public List<Sample> Samples { get; } = [];

        public List<Summary> Summaries { get; } = [];

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Samples.AddRange(samples);
            return true;
        }

        public bool TrySummary(in Summary summary)
        {
            Summaries.Add(summary);
            return takesSummaries;
        }
    }
}
