namespace Ferrule.Modules.Exchange;

/// <summary>
/// Gathers samples from any source, checks them all against each other and against the archives, and only then writes. If a
/// write fails or is cancelled, those before it are taken back.
/// </summary>
internal sealed class HistoryImport : IDisposable
{
    private const int BatchSize = 2 << 20;

    private readonly Transfer transfer;
    private readonly Outcome outcome;
    private readonly SampleSorter sorter;
    private readonly List<Destination> destinations = [];
    private readonly Dictionary<string, int?> byName = [];
    private readonly Dictionary<string, (int Series, string Name)> byId = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> files = [];
    private readonly (bool Replace, bool Keep, bool Thin) rules;
    private readonly long latest;

    public HistoryImport(Transfer transfer)
    {
        (this.transfer, outcome, rules) =
            (transfer, transfer.Outcome, (transfer.Has("replace"), transfer.Has("keep"), transfer.Has("thin")));
        if (rules is { Replace: true, Keep: true } || transfer.Tags.Length > 1)
        {
            throw new FerruleException("An import takes one of the options replace and keep, and one tag, at most.");
        }

        latest = transfer.Station.Clock.Now() + (60 * UnixTime.Second);
        sorter = new SampleSorter(transfer.MaxBytes);
    }

    /// <summary>The file or table that samples now come from.</summary>
    public string Source
    {
        get => files[^1];
        set => files.Add(value);
    }

    /// <summary>The number of a series. If it has no archive, that is a problem the first time, and the result is null.</summary>
    public int? Open(string name, long row, Func<SourceSeries> describe)
    {
        if (byName.TryAdd(name, null))
        {
            outcome.Try(Source, row, () =>
            {
                var source = describe();
                var destination = new Destination(transfer, source);
                if (byId.TryAdd(destination.Id, (destinations.Count, name)))
                {
                    destinations.Add(destination);
                }
                else if (destination.Archive is null)
                {
                    throw new FerruleException(
                        $"{Outcome.Quoted(name)} and '{byId[destination.Id].Name}' would get the same archive.");
                }

                if (destination.Archive is { } archive && archive.GetSetting("FillLast") == "0"
                    && source.Period > Math.Max(archive.Period, destination.Archivers[0].Period))
                {
                    outcome.Note($"The samples of '{archive.Id}' are further apart than its period, so they will show with gaps "
                        + $"between them.");
                }

                byName[name] = byId[destination.Id].Series;
            });
        }

        return byName[name];
    }

    public DataType TypeOf(int series) => destinations[series].Type;

    public void Add(int series, Sample sample, long row) => sorter.Add(sample.Time >= 0 && sample.Time <= latest
        ? new(series, destinations[series].Fit(sample), files.Count - 1, row)
        : throw new FerruleException(sample.Time < 0 ? "History begins in 1970." : $"{Show(sample.Time)} is in the future."));

    /// <summary>Counts what would change, and finds what stands in the way.</summary>
    public void Check()
    {
        foreach (var totals in Batches("Checking").Select(batch => Compare(batch, isChecking: true))
            .AggregateBy(each => each.Series, default(Totals?), (sum, each) => sum?.Plus(each.Totals) ?? each.Totals))
        {
            var (destination, sum) = (destinations[totals.Key], totals.Value!);
            (outcome.Added, outcome.Changed, outcome.Unchanged) =
                (outcome.Added + sum.Added, outcome.Changed + sum.Replaced, outcome.Unchanged + sum.Left);
            if (sum.Added + sum.Replaced > 0)
            {
                outcome.Change(0, destination.Id, destination.Archive is null, $"{sum.Added} new and {sum.Replaced} replaced in "
                    + $"{destination.Archivers[0].ArchiverId}, from {Show(sum.Range.From)} to {Show(sum.Range.To)}");
            }
        }
    }

    /// <param name="finish">Runs after the last sample; if it fails, they are all taken back.</param>
    public void Write(Action? finish = null)
    {
        if (outcome.Problems > 0 || transfer.IsDryRun)
        {
            return;
        }

        var edits = new TreeEdits(transfer.Station, transfer.Caller, "by import");
        using var undo = new UndoLog(transfer.MaxBytes);
        var firsts = new Dictionary<Destination, long>();
        try
        {
            foreach (var (series, _, samples) in Batches("Writing").Select(batch => Compare(batch, isChecking: false))
                .Where(each => each.Samples.Count > 0))
            {
                firsts.TryAdd(destinations[series], samples[0].Time);
                Write(destinations[series], samples, edits, undo);
            }

            edits.Save();
            finish?.Invoke();
        }
        catch (Exception error)
        {
            throw new FerruleException($"{error.Message} {TakeBack(undo, edits)}", error);
        }

        outcome.IsApplied = true;
        foreach (var (destination, first) in firsts.Where(each =>
            !(each.Key.Archivers[0].Open(each.Key.Id, each.Key.Type).GetRange()?.From <= each.Value)))
        {
            outcome.Note(
                $"{destination.Archivers[0].ArchiverId} has already dropped the samples of '{destination.Id}' from {Show(first)} "
                + "as too old. Raise its limits and import again.");
        }
    }

    public void Dispose() => sorter.Dispose();

    private static string TakeBack(UndoLog undo, TreeEdits edits)
    {
        try
        {
            undo.Restore();
            return edits.UndoImport();
        }
        catch (Exception error) when (error is FerruleException or IOException or ObjectDisposedException)
        {
            return $"Taking the import back failed too: {error.Message} Importing again will complete it.";
        }
    }

    private void Write(Destination destination, List<Sample> samples, TreeEdits edits, UndoLog undo)
    {
        destination.Create(edits);
        foreach (var archiver in destination.Archivers)
        {
            undo.Remember(
                archiver.Open(destination.Id, destination.Type),
                [.. samples.Select(each => Destination.Slot(archiver, each.Time)).Distinct()]);
        }

        var history = transfer.Station.History.Open(transfer.Caller, destination.Archive!);
        (transfer["archiver"].Length > 0 ? history.In(destination.Archivers[0].ArchiverId) : history).Import(samples);
    }

    private string Show(long time) => TimeText.Format(
        Math.Min(time, UnixTime.Max - (86_400 * UnixTime.Second)), transfer.Zone ?? transfer.Station.History.Zone);

    /// <summary>The samples on their archivers' grids, one for each time, in batches of one series.</summary>
    private IEnumerable<List<Incoming>> Batches(string stage)
    {
        var (batch, size, done, lastTime) = (new List<Incoming>(), 0, 0L, 0L);
        foreach (var given in sorter.Sorted())
        {
            transfer.Progress(stage, done++, sorter.Count);
            var archiver = destinations[given.Series].Archivers[0];
            var item = given with { Sample = given.Sample with { Time = Destination.Slot(archiver, given.Sample.Time) } };
            if (batch.Count > 0 && batch[^1].Series == item.Series && batch[^1].Sample.Time == item.Sample.Time)
            {
                batch[^1] = Choose(batch[^1], item, isSameTime: lastTime == given.Sample.Time, archiver);
            }
            else
            {
                if (batch.Count > 0 && (batch[^1].Series != item.Series || size >= BatchSize))
                {
                    yield return batch;
                    (batch, size) = ([], 0);
                }

                batch.Add(item);
                size += SampleSorter.SizeOf(item.Sample);
            }

            if (item.Sample.Time != given.Sample.Time && batch.Count == 1)
            {
                outcome.Note($"Times are rounded down to the period of {archiver.ArchiverId}.");
            }

            lastTime = given.Sample.Time;
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }

    private Incoming Choose(Incoming first, Incoming second, bool isSameTime, ValueArchiver archiver)
    {
        if (first.Sample.HasValue && second.Sample.HasValue && first.Sample != second.Sample && (isSameTime || !rules.Thin))
        {
            var other = (first.File == second.File ? "" : $"{files[first.File]} ") + (first.Row > 0 ? $"row {first.Row}" : "");
            outcome.Problem(files[second.File], second.Row,
                $"'{destinations[first.Series].Id}' has another value for "
                + $"{Show(first.Sample.Time)}{(other.Length > 0 ? $" in {other.Trim()}" : "")}."
                + (isSameTime
                    ? ""
                    : $" {archiver.ArchiverId} keeps one for every {(Value)archiver.PeriodSeconds} s: choose a finer archiver, "
                    + "or keep the last with the option thin."));
        }

        return second.Sample.HasValue || !first.Sample.HasValue ? second : first;
    }

    private (int Series, Totals Totals, List<Sample> Samples) Compare(List<Incoming> batch, bool isChecking)
    {
        var destination = destinations[batch[0].Series];
        var stored = new Survey(
            destination.Archivers[0].Open(destination.Id, destination.Type), [.. batch.Select(each => each.Sample.Time)])
            .Stored;
        var (samples, replaced) = (new List<Sample>(), 0);
        foreach (var (item, old) in batch.Zip(stored))
        {
            var sample = item.Sample;
            var isSame = old?.Quality.WithoutLimit() == sample.Quality.WithoutLimit()
                && (!sample.HasValue || old?.Value == sample.Value);

            // A stored gap gives way to a value, and an imported gap to anything.
            if (old is null || (!isSame && (rules.Replace || (sample.HasValue && !old.Value.HasValue))))
            {
                samples.Add(sample);
                replaced += old is null ? 0 : 1;
            }
            else if (!isSame && sample.HasValue && !rules.Keep && isChecking)
            {
                outcome.Problem(
                    files[item.File], item.Row,
                    $"'{destination.Id}' holds {Outcome.Quoted(old.Value.ToText())} at {Show(sample.Time)}, "
                    + $"not {Outcome.Quoted(sample.ToText())}. Use the option replace or keep.");
            }
        }

        var range = new TimeRange(batch[0].Sample.Time, batch[^1].Sample.Time);
        return (batch[0].Series, new(samples.Count - replaced, replaced, batch.Count - samples.Count, range), samples);
    }

    private sealed record Totals(long Added, long Replaced, long Left, TimeRange Range)
    {
        public Totals Plus(Totals later) =>
            new(Added + later.Added, Replaced + later.Replaced, Left + later.Left, new(Range.From, later.Range.To));
    }
}
