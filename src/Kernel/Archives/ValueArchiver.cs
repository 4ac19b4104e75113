namespace Ferrule.Kernel;

/// <summary>
/// A store for the samples of any number of archives. The kernel gives it samples that are already on its time grid.
/// </summary>
public abstract class ValueArchiver : Archiver
{
    private readonly Lock appending = new();
    private string? lastFailure;

    /// <summary>The grid, in seconds; 0 keeps each sample's own time.</summary>
    [Setting("V_PER", "Period of values, s", Min = 0, Max = 366 * 86400,
        Help = "One value is kept for each period; 0 keeps all.")]
    public double PeriodSeconds { get; set; } = 1;

    /// <summary>
    /// How often OpenSCADA would write, in seconds. An archiver may take it as a hint, but must not hold samples unsafe so long.
    /// </summary>
    [Setting("A_PER", "Period of writing, s", Min = 0, Max = 86400,
        Help = "Kept for OpenSCADA. Samples reach the disk every second.")]
    public virtual int WritePeriodSeconds { get; set; } = 60;

    /// <summary>How much the archiver is preferred for reading when none is named; 0 is never.</summary>
    [Setting("SEL_PR", "Priority for reading", Min = 0, Max = 1000, Live = true, Help = "0 keeps it from being chosen.")]
    public int Priority { get; set; } = 10;

    /// <summary>The grid, in microseconds.</summary>
    public long Period => UnixTime.FromSeconds(PeriodSeconds);

    /// <summary>
    /// Whether archives may use it, which ends before it is disabled so that they can hand over what they hold.
    /// </summary>
    internal bool IsOpen { get; private set; }

    internal Outages Outages { get; private set; } = null!;

    /// <summary>The timestamp of the last failure to mend one of its recordings.</summary>
    internal long? MendingFailedAt { get; set; }

    private bool TakesSamples { get; set; }

    /// <summary>
    /// The series of an archive, valid until the archiver is disabled. It is called for every archive, perhaps many times,
    /// so it must be cheap; series of one id show the same samples. The kernel keeps its own records, such as the notes on an
    /// archive, in series whose id has a <c>#</c>.
    /// </summary>
    /// <remarks>
    /// The kernel names a series after its tag's address, and passes that name unless <see cref="OpenStored"/> is overridden.
    /// </remarks>
    public abstract Series Open(string archiveId, DataType type);

    /// <summary>
    /// The series with a name, which is how the kernel opens them. An archiver that overrides this lets <see cref="Open"/>
    /// call it with <see cref="SeriesOf"/>, so that other modules can open a series by its archive's id.
    /// </summary>
    protected internal virtual Series OpenStored(string name, DataType type) => Open(name, type);

    /// <summary>
    /// Tells which tag a series belongs to, whenever an archive begins to record into it. A store that other programs query
    /// can show that to them. It must not block.
    /// </summary>
    protected internal virtual void Label(string name, string tagAddress)
    {
    }

    /// <summary>
    /// Whether an archive's history lies in the series with its id, as release 1.0 kept it, and has not gone on in the one with
    /// its tag's name. It is asked for every archive at a station's first start, and may block.
    /// </summary>
    protected internal virtual bool HasSeriesOfId(string archiveId, string tagSeries) =>
        GridReader.LastUpTo(OpenStored(archiveId, DataType.String), UnixTime.Max) is { } last
        && GridReader.FirstFrom(OpenStored(tagSeries, DataType.String), last.Time + 1) is null;

    /// <summary>The name of the series of the archive with an id, which may be followed by an ending with <c>#</c>.</summary>
    protected string SeriesOf(string archiveId)
    {
        var end = archiveId.IndexOf('#') is >= 0 and var sign ? sign : archiveId.Length;
        var id = archiveId[..end];
        return (Station.Archives.Values.Find(id)?.SeriesName ?? Station.Archives.Names.Find(id, "")) + archiveId[end..];
    }

    /// <summary>
    /// Takes live samples, and makes them durable within about a second. It runs on the value path, one call at a time:
    /// it must not block or allocate for each sample, and has to count and report whatever it drops.
    /// </summary>
    protected abstract void Append(ReadOnlySpan<SeriesSample> samples);

    internal void Deliver(ReadOnlySpan<SeriesSample> samples)
    {
        try
        {
            lock (appending)
            {
                if (TakesSamples)
                {
                    Append(samples);
                }
            }
        }
        catch (Exception error)
        {
            LogIfUnexpected(error);
            Station.NoteLoss();
            if (Interlocked.Exchange(ref lastFailure, error.Message) != error.Message)
            {
                Log(Severity.Critical, $"Samples are being lost: {error.Message}");
            }
        }
    }

    private protected override void OnEnabled()
    {
        Outages = new Outages(this);
        TakesSamples = true;
        IsOpen = true;
        Station.Archives.RefreshRecordings(this);
    }

    private protected override void OnDisabling()
    {
        if (IsOpen)
        {
            IsOpen = false;
            Outages.Dispose();
            Station.Archives.RefreshRecordings(this);
            lock (appending)
            {
                TakesSamples = false;
            }
        }
    }
}
