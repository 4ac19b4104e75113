namespace Ferrule.Kernel;

/// <summary>Carries out one statement, or one page of it.</summary>
internal sealed class QueryRun
{
    // A page ends after so many tests, even if no row passed, or with so much text, so that every request is answered soon.
    private const int MaxTests = 2_000_000;
    private const int MaxText = 4_000_000;

    private readonly Statement statement;
    private readonly TagHistory history;
    private readonly TimeZoneInfo zone;
    private readonly long[] times;
    private readonly CancellationToken cancellation;
    private Bookmark place;

    private QueryRun(Statement statement, TagHistory history, TimeZoneInfo zone, Bookmark place, CancellationToken cancellation)
    {
        (
            this.statement, this.history, this.zone, this.place, this.cancellation) = (statement, history, zone, place,
            cancellation);
        times = [.. statement.Times.Select(word => Source.Within<long>(word, word.IsNumber ? FromSeconds : ParseTime))];
        if (statement.IsRange && times[1] < times[0])
        {
            throw Source.Error("The range ends before it begins.", statement.Times[1].Position);
        }
    }

    private QueryScanner Source => statement.Source;

    private TimeRange Range => new(times[0], times[1]);

    /// <summary>The part of the range that is not yet done, with the time that was reached.</summary>
    private TimeRange Rest => place.Seen == 0 ? Range
        : statement.NewestFirst ? Range with { To = Math.Min(place.Time, Range.To) }
        : Range with { From = Math.Max(place.Time, Range.From) };

    public static QueryPage Run(
        QueryRequest request, Func<string, TagHistory> open, long now, TimeZoneInfo zone, CancellationToken cancellation)
    {
        var statement = QueryParser.Parse(request.Text);
        if (
            statement.Verb is Verb.Write or Verb.Delete or Verb.Annotate
                && (request.ReadOnly || request.Continuation is not null))
        {
            throw new FerruleException("Only SELECT is allowed here.");
        }

        var history = statement.Source.Within(statement.Tag, open);
        history = statement.Archiver is { } archiver ? statement.Source.Within(archiver, history.In) : history;
        var place = request.Continuation is { } continuation ? Bookmark.Parse(continuation) : new(now);
        var run = new QueryRun(statement, history, statement.Zone ?? request.Zone ?? zone, place, cancellation);
        return statement.Verb switch
        {
            Verb.Write => run.Write(),
            Verb.Delete => run.Delete(),
            Verb.Annotate => run.Annotate(),
            _ => run.Select(Math.Clamp(request.PageSize, 1, QueryRequest.MaxPageSize)),
        };
    }

    /// <summary>A quality's class followed by its cause, such as BadNoData.</summary>
    public static string Name(Quality quality)
    {
        var kind = quality.IsGood() ? Quality.Good : quality.IsBad() ? Quality.Bad : Quality.Uncertain;
        var cause = quality.WithoutLimit();
        return cause == kind || !Enum.IsDefined(cause) ? $"{kind}" : $"{kind}{cause}";
    }

    private static QueryPage Counts(params (string Heading, long Count)[] counts) =>
        new([.. counts.Select(count => count.Heading)], [[.. counts.Select(count => (Value?)count.Count)]], null);

    private static long FromSeconds(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds)
            && seconds is >= 0 and <= UnixTime.Max / UnixTime.Second
            ? (long)Math.Round(seconds * UnixTime.Second)
            : throw new FerruleException("A time without quotes is the seconds since 1970. Put a date in quotes.");

    private long ParseTime(string text) => TimeText.Parse(text, place.Now, zone);

    private QueryPage Write()
    {
        var samples = statement.Samples.Select((sample, index) => sample with { Time = times[index] }).ToList();
        var changes = history.Write(statement.Mode, samples, (index, reason) =>
            Source.Error(reason, statement.Times[index].Position));
        return Counts(
            ("Inserted", changes.Count(change => change == ChangeKind.Inserted)),
            ("Replaced", changes.Count(change => change == ChangeKind.Replaced)));
    }

    private QueryPage Delete() =>
        Counts(("Deleted", statement.IsRange ? history.Delete(Range) : times.Sum(time => history.Delete(new(time, time)))));

    private QueryPage Annotate()
    {
        history.Annotate(times[0], statement.Note);
        return Counts(("Annotated", 1));
    }

    private QueryPage Select(int pageSize)
    {
        var columns = ChooseColumns();
        List<string> headings = [.. columns.Select(column => column.Heading)];
        List<Value?[]> rows = [];
        var lastSeen = place.Seen + (MaxTests / (statement.Terms + 1));
        var text = 0L;
        foreach (var row in Rows().TakeWhile(_ => place.Given < statement.Limit))
        {
            if (rows.Count == pageSize || place.Seen == lastSeen || text > MaxText)
            {
                return new(headings, rows, place.ToString());
            }

            var wanted = statement.Filter(row.Sample) == true;
            place = place.Past(row.Sample.Time, wanted);
            if (wanted)
            {
                rows.Add([.. columns.Select(column => column.Cell(row))]);
                text += rows[^1].Sum(cell => (cell?.Reference as string)?.Length ?? 0);
            }
        }

        return new(headings, rows, null);
    }

    private IEnumerable<Row> Rows()
    {
        var (seen, seenAtTime) = (int.CreateSaturating(place.Seen), int.CreateSaturating(place.SeenAtTime));
        return statement switch
        {
            { Verb: Verb.SelectModified } => history.ReadModified(Rest, statement.NewestFirst, cancellation).Skip(seenAtTime)
                .Select(change => new Row(change.Sample, $"{change.Kind}", change.User, change.ChangedAt)),
            { Verb: Verb.SelectAnnotations } =>
                history.ReadAnnotations(Rest, statement.NewestFirst, cancellation).Skip(seenAtTime)
                .Select(note => new Row(new(note.Time, note.Text), "", note.User, note.WrittenAt)),
            { IsRange: false } => history.ReadAtTimes([.. times.Skip(seen)], statement.Bridge, cancellation).Select(Row.Of),
            { Trend: { } count } => history.ReadTrend(Range, count, cancellation).Skip(seen).Select(sample => new Row(sample)),
            { Aggregate: { } name } => Source.Within(name, Processed).Select(Row.Of),
            _ => history.ReadRaw(
                new(
                    Range)
                {
                    NewestFirst = statement.NewestFirst,
                    Bounds = statement.Bounds,
                    After = seen > 0
                        ? place.Time
                        : null
                },
                cancellation).Select(sample => new Row(sample)),
        };
    }

    private IEnumerable<HistoryValue> Processed(string aggregate) => history.ReadProcessed(
        new(times[0], times[1], aggregate, statement.Interval ?? history.Resolution)
        {
            Zone = zone,
            Options = statement.Options,
            NewestFirst = statement.NewestFirst,
            Skip = place.Seen,
        },
        cancellation);

    private List<Column> ChooseColumns()
    {
        var givesQualities = statement.Aggregate?.Text.StartsWith("WorstQuality", StringComparison.OrdinalIgnoreCase) ?? false;
        Column time = new("Timestamp", row => TimeText.Format(row.Sample.Time, zone));
        Column quality = new("Quality", row => Name(row.Sample.Quality));
        Column value = new("Value", row => !row.Sample.HasValue ? (Value?)null
            : givesQualities ? Name((Quality)row.Sample.Value.AsInteger())
            : row.Sample.Value);
        Column user = new("User", row => row.User);
        Column at = new("ChangedAt", row => TimeText.Format(row.At, zone));
        List<Column> usual = statement.Verb switch
        {
            Verb.SelectModified => [time, quality, value, new("Change", row => row.Detail), user, at],
            Verb.SelectAnnotations => [time, value with { Heading = "Text" }, user, at with { Heading = "WrittenAt" }],
            _ => [time, quality, value],
        };
        var unit = history.Unit;
        List<Column> known =
        [
            .. usual,
            quality with { Heading = "Status" },
            new("Unit", _ => unit),
            new("UnixTime", row => (double)row.Sample.Time / UnixTime.Second),
        ];
        if (statement.Verb == Verb.Select)
        {
            known.Add(new("Marks", row => row.Detail));
        }

        return statement.Columns.Count == 0 ? usual : [.. statement.Columns.Select(asked => Find(asked.Column, asked.Heading))];

        Column Find(Word name, string heading) =>
            known.Find(column => column.Heading.Equals(name.Text, StringComparison.OrdinalIgnoreCase)) is { } found
                ? heading == "" ? found : found with { Heading = heading }
                : throw Source.Error(
                    $"The columns are {string.Join(", ", known.Select(column => column.Heading))}.", name.Position);
    }

    private readonly record struct Row(Sample Sample, string Detail = "", string User = "", long At = 0)
    {
        public static Row Of(HistoryValue result) =>
            new(result.Sample, result.Marks == HistoryMarks.None ? "" : $"{result.Marks}");
    }

    private sealed record Column(string Heading, Func<Row, Value?> Cell);
}
