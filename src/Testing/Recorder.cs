using System.Reflection;

namespace Ferrule.Tests;

/// <summary>
/// Gives an archiver live samples as the kernel does. As a program, it is a station that records until it is killed.
/// </summary>
public static class Recorder
{
    /// <summary>2026-01-01 00:00 UTC.</summary>
    public const long Origin = 1_767_225_600 * UnixTime.Second;

    internal const int Promised = 5000;

    private static readonly MethodInfo AppendMethod = typeof(ValueArchiver)
        .GetMethod("Append", BindingFlags.Instance | BindingFlags.NonPublic)!;

    private delegate void Appender(ReadOnlySpan<SeriesSample> samples);

    /// <summary>The time so many seconds after <see cref="Origin"/>.</summary>
    public static long At(long second) => Origin + (second * UnixTime.Second);

    /// <summary>A sample for each second, whose value tells its place.</summary>
    public static Sample[] Ramp(int first, int count) =>
        [.. Enumerable.Range(first, count).Select(each => new Sample(At(each), each / 7.0))];

    /// <summary>Gives an archiver one batch of live samples.</summary>
    public static void Append(this ValueArchiver archiver, ReadOnlySpan<SeriesSample> samples) =>
        AppendMethod.CreateDelegate<Appender>(archiver)(samples);

    /// <summary>Gives an archiver live samples of one series.</summary>
    public static void Append(this ValueArchiver archiver, Series series, params Sample[] samples) =>
        archiver.Append([.. samples.Select(sample => new SeriesSample(series, sample))]);

    /// <summary>Scans a series, and fails if the scan goes on after it is told to end.</summary>
    public static List<Sample> Read(
        this Series series, TimeRange? range = null, bool newestFirst = false, int most = int.MaxValue)
    {
        var collector = new Collector(most);
        series.Scan(range ?? TimeRange.All, newestFirst, collector);
        return [.. collector.Samples.Take(most)];
    }

    private static void Main(string[] arguments)
    {
        using var station = Station.Open(TestStation.OptionsFor(arguments[0]));
        station.Start();
        var archiver = station.Archives.ValueArchivers.Single();
        var series = archiver.Open("live", DataType.Real);
        archiver.Append(series, Ramp(0, Promised - 1));
        series.Write(Ramp(Promised - 1, 1));
        var message =
            new XElement("it", new XAttribute("tm", Origin / UnixTime.Second), new XAttribute("cat", "plant"), "acknowledged");
        var put = new XElement(
            "put", new XAttribute("path", $"{station.Archives.MessageArchivers.Single().Path}/%2fserv%2fmess"), message);
        station.Control.Execute(put, TestStation.Root);
        Console.WriteLine(put.Attribute("rez")?.Value);

        // It ends by itself if the test that should kill it has died.
        for (var next = Promised; next < 30_000; next++)
        {
            archiver.Append(series, Ramp(next, 1));
            Thread.Sleep(1);
        }
    }

    private sealed class Collector(int most) : ISampleReader
    {
        public List<Sample> Samples { get; } = [];

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Assert.True(Samples.Count < most, "The scan went on after the reader had had enough.");
            Samples.AddRange(samples);
            return Samples.Count < most;
        }
    }
}
