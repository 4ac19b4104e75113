using System.ComponentModel;
using System.Text.Json;

namespace Ferrule.Modules.WebApi;

internal sealed record PastValue(string Time, JsonElement Value);

internal sealed record HistoryWrite(string Tag, PastValue[] Values, WriteMode Mode = WriteMode.Insert, string? Zone = null);

internal sealed record AnnotationRequest(string Tag, string Time, string Text, string? Zone = null);

internal sealed record TagAnnotation(string Tag, DateTime Time, string Text, string User, DateTime WrittenAt);

/// <summary>Recorded values. A list holds all of the first tag, then all of the second, and so on.</summary>
internal static class HistoryRoutes
{
    private const int MaxTags = 1000;
    private const int MaxWritten = 100_000;

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("").WithTags("History");
        api.MapGet("/history/raw", ReadRaw).WithSummary("The stored samples of a range, or of the last hour");
        api.MapGet("/history/processed", ReadProcessed).WithSummary("An aggregate of each interval of a range");
        api.MapGet("/history/at", ReadAtTimes).WithSummary("The values at given times");
        api.MapGet("/history/trend", Trend.ReadAsync)
            .WithSummary("The lowest, highest and average value in equal buckets, for drawing");
        api.MapGet("/history/aggregates", (Station station) => station.History.Aggregates)
            .WithSummary("The names of the aggregates");
        api.MapPost("/history/write", (HistoryWrite write, Station station, Caller caller) =>
            Workers.RunAsync(() => Write(write, station, caller)))
            .WithSummary("Adds or corrects past samples, and says what was done with each");
        api.MapGet("/annotations", ReadAnnotations).WithSummary("The notes on tags' history");
        api.MapPost("/annotations", (AnnotationRequest note, Station station, Caller caller) => Workers.RunAsync(() =>
            station.History.Open(caller, note.Tag)
                .Annotate(station.History.ParseTime(note.Time, Arguments.Zone(station, note.Zone)), note.Text)))
            .WithSummary("Adds a note to a moment of a tag's history");
    }

    private static Streamed<Reading> ReadRaw(
        Station station,
        Caller caller,
        string[] tag,
        [AsParameters] Stretch stretch,
        [Description("Whether to add the nearest sample beyond each end.")] bool bounds = false,
        bool newestFirst = false,
        [Description("The most samples of each tag.")] int limit = int.MaxValue,
        [Description("One archiver, as Module.id, in place of the best one.")] string? archiver = null,
        CancellationToken aborted = default)
    {
        var read = new RawRead(stretch.Resolve(station)) { Bounds = bounds, NewestFirst = newestFirst };
        Arguments.Within(limit, 1, int.MaxValue, nameof(limit));
        return new(ReadEach(station, caller, tag, (name, history) =>
            (archiver is null ? history : history.In(archiver)).ReadRaw(read, aborted).Take(limit)
                .Select(sample => Reading.Of(name, sample))));
    }

    private static Streamed<Reading> ReadProcessed(
        Station station,
        Caller caller,
        string[] tag,
        [AsParameters] Stretch stretch,
        string aggregate,
        [Description("A length such as 5m, 1h or 1d. The whole range is one interval if absent.")] string? interval = null,
        [Description("Standard (OPC UA), Opc or Askom.")] string rule = nameof(IntervalRule.Standard),
        CancellationToken aborted = default)
    {
        var range = stretch.Resolve(station);
        Period? length = string.IsNullOrEmpty(interval) ? null : Period.Parse(interval);
        var read = new ProcessedRead(range.From, range.To, aggregate, length)
        {
            Zone = Arguments.Zone(station, stretch.Zone),
            Options = new AggregateOptions { Rule = AggregateOptions.ParseRule(rule) },
        };
        return new(ReadEach(station, caller, tag, (name, history) =>
            history.ReadProcessed(read, aborted).Select(each => Reading.Of(name, each))));
    }

    private static Streamed<Reading> ReadAtTimes(
        Station station,
        Caller caller,
        string[] tag,
        string[] time,
        string? zone = null,
        [Description("Whether to estimate across gaps, with uncertain quality.")] bool bridge = false,
        CancellationToken aborted = default)
    {
        var times = time.Length > 0
            ? Array.ConvertAll(time, text => station.History.ParseTime(text, Arguments.Zone(station, zone)))
            : throw new FerruleException("Name at least one 'time'.");
        return new(ReadEach(station, caller, tag, (name, history) =>
            history.ReadAtTimes(times, bridge, aborted).Select(each => Reading.Of(name, each))));
    }

    private static Streamed<TagAnnotation> ReadAnnotations(
        Station station, Caller caller, string[] tag, [AsParameters] Stretch stretch, CancellationToken aborted)
    {
        var range = stretch.Resolve(station, UnixTime.Max);
        return new(ReadEach(station, caller, tag, (name, history) => history.ReadAnnotations(range, cancellation: aborted)
            .Select(note => new TagAnnotation(
                name, Reading.Moment(note.Time), note.Text, note.User, Reading.Moment(note.WrittenAt)))));
    }

    private static IReadOnlyList<ChangeKind> Write(HistoryWrite write, Station station, Caller caller)
    {
        var (history, zone) = (station.History.Open(caller, write.Tag), Arguments.Zone(station, write.Zone));
        Arguments.Within(write.Values.Length, 1, MaxWritten, "values");
        return history.Write(write.Mode, Array.ConvertAll(write.Values, past => new Sample(
            station.History.ParseTime(past?.Time ?? "", zone), Arguments.ToValue(past!.Value, history.Archive.Type, write.Tag))));
    }

    /// <summary>
    /// Starts every read before the first result, so that a mistake in the last tag is still answered as an error.
    /// </summary>
    private static IEnumerable<T> ReadEach<T>(
        Station station, Caller caller, string[] tags, Func<string, TagHistory, IEnumerable<T>> read)
    {
        var reads = Array.ConvertAll(Arguments.Tags(tags, MaxTags), name => read(name, station.History.Open(caller, name)));
        foreach (var item in reads.SelectMany(each => each))
        {
            yield return item;
        }
    }
}
