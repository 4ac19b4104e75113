namespace Ferrule.Kernel;

/// <summary>The end of a period whose start may be stored already.</summary>
internal readonly record struct PeriodPart(Sample Result, long From, long Until);

/// <summary>What the value path has left for the mender to do in one recording. Guarded by the archive's feed lock.</summary>
internal sealed class Backlog(Recording recording)
{
    private List<Sample>? late;
    private List<PeriodPart>? parts;
    private TimeRange? stale;

    /// <summary>The value of the slot in which recording began, while nothing has been stored in the next.</summary>
    public Sample? FirstValue { get; private set; }

    /// <summary>Whether it has samples that are nowhere else.</summary>
    public bool HasSamples => late is not null || parts is not null;

    private Mender Mender => recording.Archive.Station.Archives.Mender;

    /// <summary>Returns false if too many are waiting.</summary>
    public bool TryAddLate(in Sample sample)
    {
        if (!Mender.TryReserve())
        {
            return false;
        }

        (late ??= Mender.RentList()).Add(sample);
        recording.Archive.RequestMending(isUrgent: true);
        return true;
    }

    public void AddPart(in Sample result, long from, long until)
    {
        if (Mender.TryReserve())
        {
            (parts ??= []).Add(new PeriodPart(result, from, until));
            recording.Archive.RequestMending(isUrgent: true);
        }
        else
        {
            Mender.CountDropped();
        }
    }

    public void AddStale(TimeRange range)
    {
        stale = TimeRange.Union(stale, range);
        recording.Archive.RequestMending(isUrgent: false);
    }

    public void SetFirstValue(Sample? sample)
    {
        FirstValue = sample;
        if (sample is not null)
        {
            recording.Archive.RequestMending(isUrgent: false);
        }
    }

    public List<Sample> TakeLate()
    {
        var taken = late is null ? [] : Mender.Release(late);
        late = null;
        return taken;
    }

    public List<PeriodPart> TakeParts()
    {
        var taken = parts ?? [];
        parts = null;
        Mender.Release(taken.Count);
        return taken;
    }

    public TimeRange? TakeStale()
    {
        var taken = stale;
        stale = null;
        return taken;
    }
}
