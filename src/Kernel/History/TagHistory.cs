namespace Ferrule.Kernel;

/// <summary>
/// The history of one tag, as one caller may use it. Reads check their arguments at once and then stream: their memory does not
/// grow with the range, they hold nothing between results, and <c>Take</c> limits them.
/// </summary>
public sealed class TagHistory
{
    // The year 9000, which leaves the calendar room for an interval that starts before it.
    private const long Horizon = 221_845_392_000 * UnixTime.Second;
    private const int MaxNoteLength = 4000;

    private readonly Caller caller;
    private readonly string archiver;

    internal TagHistory(ValueArchive archive, Caller caller, string archiver) =>
        (Archive, this.caller, this.archiver) = (archive, caller, archiver);

    /// <summary>The archive that records the tag.</summary>
    public ValueArchive Archive { get; }

    /// <summary>The unit that the catalogue gives the tag; empty if there is none.</summary>
    public string Unit => Station.Catalogue.Find(Archive.Source)?.Entry.Unit ?? "";

    /// <summary>Whether a value stays until the next sample, instead of sloping towards it.</summary>
    public bool IsStepped => Finest.IsStepped;

    /// <summary>Whether the caller may write and delete samples, which takes the group <c>Archive</c>.</summary>
    internal bool MayChange => Station.Security.Allows(caller, Archive.Group);

    /// <summary>Whether the caller may add notes, as those who may change history or acknowledge in its area can.</summary>
    internal bool MayAnnotate =>
        MayChange || Station.AreaRoles.RoleFor(caller, Station.Catalogue.EntryOf(Archive.Source)) >= AreaRole.Acknowledge;

    /// <summary>The time between samples in the finest archiver.</summary>
    internal Period Resolution => Period.FromMicroseconds(Math.Max(Finest.Period, Archive.Period));

    private Station Station => Archive.Station;

    private Recording[] Recordings => Archive.ForHistory(archiver);

    private Recording Finest => RecordingChoice.FinestOf(Recordings);

    private Logbook Notes => Logbook.Notes(Archive.ForHistory(""));

    /// <summary>The same history in one archiver (<c>Module.id</c>) alone, instead of the best one for each read.</summary>
    public TagHistory In(string archiverId) => new(Archive, caller, ValueArchive.NameOf(Archive.ForHistory(archiverId)[0]));

    /// <summary>The times of the first and last sample, or null if there is none.</summary>
    public TimeRange? GetRange() => RecordingChoice.RangeOf(Recordings);

    /// <summary>The stored samples.</summary>
    public IEnumerable<Sample> ReadRaw(RawRead read, CancellationToken cancellation = default) =>
        TrackFor(read.Range).Read(read with { Range = Checked(read.Range) }, cancellation);

    /// <summary>One aggregate of each interval.</summary>
    public IEnumerable<HistoryValue> ReadProcessed(ProcessedRead read, CancellationToken cancellation = default)
    {
        read.Options.Check();
        if (read.From < 0 || read.To <= read.From || read.To > Horizon)
        {
            throw new FerruleException("An aggregate needs a range that ends after it begins, within the years 1970 to 8999.");
        }

        if (!read.Length.IsLength || read.Skip < 0)
        {
            throw new FerruleException("The interval must be above zero, and the number of results to skip not below it.");
        }

        var from = read.Options.Rule == IntervalRule.Askom ? read.Length.AddTo(read.From, read.Zone, -1) : read.From;
        var range = new TimeRange(Math.Max(from, 0), read.To);
        var recordings = Recordings;
        var recording =
            CoarseAggregates.Prefer(RecordingChoice.Choose(range, 0, recordings), recordings, read.Aggregate, range.From);
        var track = TrackOf(recording);
        var aggregate = FindAggregate(read, recording, track, cancellation);
        if (!CoarseAggregates.Suits(recording, recordings, read.Aggregate))
        {
            aggregate = CoarseAggregates.AsUncertain(aggregate);
        }

        return track.IsNumeric || !aggregate.Needs.HasFlag(Needs.Numbers)
            ? Processor.Process(track, aggregate, read, cancellation)
            : throw new FerruleException($"{aggregate.Name} needs numbers, and '{Archive.Id}' holds text.");
    }

    /// <summary>The value at each of some times: the sample there, or an estimate that steps or slopes as the tag does.</summary>
    /// <param name="times">In any order, which the results keep.</param>
    /// <param name="bridge">Whether to estimate across bad samples and gaps, with uncertain quality.</param>
    /// <param name="cancellation">Stops the read.</param>
    public IEnumerable<HistoryValue> ReadAtTimes(
        IReadOnlyList<long> times, bool bridge = false, CancellationToken cancellation = default) =>
        times.Count == 0 ? []
        : times.All(TimeRange.All.Contains) ? Processor.AtTimes(
            TrackFor(new(times.Min(), times.Max())), times, bridge, cancellation)
        : throw new FerruleException("History lies within the years 1970 to 9999.");

    /// <summary>
    /// What is needed to draw a range: the first, lowest, highest and last sample of each of a number of equal intervals, in
    /// order of time, and a bad sample where the line has to break.
    /// </summary>
    public IEnumerable<Sample> ReadTrend(TimeRange range, int intervals, CancellationToken cancellation = default) =>
        intervals is >= 1 and <= Processor.MaxTrendIntervals
            ? Processor.Trend(TrackFor(range), Checked(range), intervals, cancellation)
            : throw new FerruleException($"A trend has from 1 to {Processor.MaxTrendIntervals} intervals.");

    /// <summary>The changes made to the samples of a range, by the sample's time and then by the time of the change.</summary>
    public IEnumerable<Modification> ReadModified(
        TimeRange range, bool newestFirst = false, CancellationToken cancellation = default) =>
        Logbook.Changes(Finest).Read(Checked(range), newestFirst, cancellation);

    /// <summary>The notes on a range.</summary>
    public IEnumerable<Annotation> ReadAnnotations(
        TimeRange range, bool newestFirst = false, CancellationToken cancellation = default) =>
        Notes.Read(Checked(range), newestFirst, cancellation)
            .Select(entry => new Annotation(entry.Sample.Time, entry.Sample.ToText(), entry.User, entry.ChangedAt));

    /// <summary>
    /// Writes past samples, keeping what they replace and who did it. Times are rounded down to the archiver's grid, and coarser
    /// archivers are brought into line. It is all on disk when this returns.
    /// </summary>
    /// <returns>What was done with each sample: <see cref="ChangeKind.None"/> if the mode did not allow it.</returns>
    /// <exception cref="FerruleException">A value does not fit the tag, or two have one time. Nothing is written.</exception>
    public IReadOnlyList<ChangeKind> Write(WriteMode mode, IReadOnlyList<Sample> samples) => Write(mode, samples, null);

    /// <summary>Inserts or replaces many samples at less cost: only those that are replaced are kept as modifications.</summary>
    public void Import(IReadOnlyList<Sample> samples) => Write(WriteMode.InsertOrReplace, samples, null, logsInserts: false);

    /// <summary>Removes the samples of a range, keeping them as modifications, and returns how many there were.</summary>
    public long Delete(TimeRange range) => Audited(MayChange, $"delete history {Describe(Checked(range))}", () =>
        new HistoryEditor(Archive, Recordings, caller).Delete(Checked(range)));

    /// <summary>Adds a note of up to 4,000 characters to a moment.</summary>
    public void Annotate(long time, string text) =>
        Audited(MayAnnotate, $"annotate history {Describe(Checked(new(time, time)))}", () =>
    {
        if (string.IsNullOrWhiteSpace(text) || text.Length > MaxNoteLength || time is < 0 or > Horizon)
        {
            throw new FerruleException($"A note has from 1 to {MaxNoteLength} characters, and a time from 1970 on.");
        }

        lock (Station.History.Editing)
        {
            Notes.Add([new(new(time, text), ChangeKind.Inserted, caller.User, Station.Clock.Now())]);
            return true;
        }
    });

    /// <summary>
    /// With <paramref name="refusal"/>, any sample that cannot be written makes that the error of the whole write.
    /// </summary>
    internal IReadOnlyList<ChangeKind> Write(
        WriteMode mode, IReadOnlyList<Sample> samples, Func<int, string, FerruleException>? refusal, bool logsInserts = true)
    {
        var range = samples.Count == 0 ? default : new TimeRange(samples.Min(each => each.Time), samples.Max(each => each.Time));
        return Audited(MayChange, $"write {samples.Count} samples of history {Describe(Checked(range))}", () =>
            new HistoryEditor(Archive, Recordings, caller) { LogsInserts = logsInserts }.Write(mode, samples, refusal));
    }

    private static TimeRange Checked(TimeRange range) => range.From <= range.To
        ? new(Math.Clamp(range.From, 0, Horizon), Math.Clamp(range.To, 0, Horizon))
        : throw new FerruleException("The range ends before it begins.");

    private static string Describe(TimeRange range) =>
        $"from {TimeText.Format(range.From, TimeZoneInfo.Utc)} to {TimeText.Format(range.To, TimeZoneInfo.Utc)}";

    private Recording BestFor(TimeRange range) => RecordingChoice.Choose(Checked(range), 0, Recordings);

    private Track TrackFor(TimeRange range) => TrackOf(BestFor(range));

    private Track TrackOf(Recording best)
    {
        var isCurrent = Archive.IsEnabled || Archive.Mode == SourceMode.None || !best.HoldsLast;
        var (limit, heldFrom) = best.Holding;
        return new(best.Series, Archive.Type, best.IsStepped, limit, isCurrent ? Station.Clock.Now() : 0) { HeldFrom = heldFrom };
    }

    // A user's aggregate may be older than the plant aggregate of its name, and so comes first.
    private Aggregate FindAggregate(ProcessedRead read, Recording recording, Track track, CancellationToken cancellation) =>
        Processor.BuiltIn(read.Options.Rule).Append(Processor.AnnotationCount(range => ReadAnnotations(range).LongCount()))
            .FirstOrDefault(each => each.Is(read.Aggregate))
        ?? Station.History.UserAggregates
            .FirstOrDefault(each => each.Id.Equals(read.Aggregate, StringComparison.OrdinalIgnoreCase))
            ?.For(caller, cancellation)
        ?? PlantAggregates.Find(read.Aggregate, recording, track, cancellation)
        ?? throw new FerruleException(
            $"There is no aggregate '{FieldText.Shorten(read.Aggregate)}'. "
            + $"There are {string.Join(", ", Station.History.Aggregates)}.");

    private T Audited<T>(bool isAllowed, string action, Func<T> change)
    {
        try
        {
            if (!isAllowed)
            {
                Station.Security.Demand(caller, Archive.Group);
            }

            using var lease = Archive.Lease(caller.ToString());
            return change();
        }
        catch (Exception error)
        {
            action += $" failed: {FieldText.Shorten((error as TextException)?.Reason ?? error.Message)}";
            throw;
        }
        finally
        {
            Station.Messages.Audit(caller, Archive, action);
        }
    }
}
