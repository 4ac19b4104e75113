namespace Ferrule.Kernel;

internal enum MendingScope
{
    /// <summary>Only the samples that would be lost otherwise.</summary>
    Samples,

    /// <summary>All that a read needs.</summary>
    All,
}

/// <summary>Works off the backlogs of one archive's recordings. It blocks.</summary>
internal sealed class ArchiveMending(ValueArchive archive)
{
    /// <summary>Whether the archive is in the mender's queues, whose lock guards them.</summary>
    public bool IsUrgent;
    public bool IsRoutine;

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(10);

    /// <summary>Held while the archive's past is changed. It is taken before the feed lock, never after.</summary>
    public Lock Lock { get; } = new();

    private TimeProvider Clock => archive.Station.Clock;

    public void Run(Recording[] recordings, MendingScope scope)
    {
        if (Lock.IsHeldByCurrentThread || archive.FeedLock.IsHeldByCurrentThread)
        {
            return;
        }

        lock (Lock)
        {
            // A source comes before what is derived from it.
            foreach (var recording in recordings.OrderBy(each => each.Period))
            {
                var hasSamples = recording.BacklogIfAny is { HasSamples: true } || recording.Open is { AwaitsEarlier: true };
                if (hasSamples || (scope == MendingScope.All && !recording.IsSimple))
                {
                    TryMend(recording, scope);
                }
            }
        }
    }

    private void TryMend(Recording recording, MendingScope scope)
    {
        // A server that is away takes long to say so, and has many archives.
        if (recording.Archiver?.MendingFailedAt is { } failed && Clock.GetElapsedTime(failed) < RetryPause)
        {
            PutOff(recording, []);
            return;
        }

        var late = new List<Sample>();
        try
        {
            MergeParts(recording);
            TakeEarlier(recording);
            using (archive.Feed())
            {
                late = recording.BacklogIfAny?.TakeLate() ?? late;
            }

            if (late.Count > 0)
            {
                PastWriter.WriteLate(recording, PastWriter.InOrder(late));
                late = [];
            }

            if (scope == MendingScope.All)
            {
                UndoStopMark(recording);
                CatchUp(recording);
            }
        }
        catch (Exception error)
        {
            archive.LogIfUnexpected(error);
            recording.Archiver?.MendingFailedAt = Clock.GetTimestamp();
            PutOff(recording, late);
        }
    }

    /// <summary>Late samples that need no merging go to the archiver as they are, which has its own way to wait.</summary>
    private void PutOff(Recording recording, List<Sample> late)
    {
        using var feed = archive.Feed();
        foreach (var sample in late.Concat(recording.BacklogIfAny?.TakeLate() ?? []))
        {
            if (recording.Open is null || recording.IsEnded || !recording.Backlog.TryAddLate(sample))
            {
                recording.StoreUnchecked(sample, feed.Stage);
            }
        }

        if (!recording.IsEnded)
        {
            archive.RequestMending(isUrgent: false);
            return;
        }

        foreach (var part in recording.BacklogIfAny?.TakeParts().Where(each => each.Result.HasValue) ?? [])
        {
            recording.Emit(part.Result with { Quality = CoarseSeries.Provisional }, feed.Stage);
        }
    }

    private void MergeParts(Recording recording)
    {
        List<PeriodPart> parts;
        using (archive.Feed())
        {
            parts = recording.BacklogIfAny?.TakeParts() ?? [];
        }

        var done = 0;
        try
        {
            for (; done < parts.Count; done++)
            {
                var (part, from, until) = parts[done];
                var stored = SampleCursor.Lookup(recording.Stored, [part.Time]).Single();
                var merged = recording.Open!.Merge(stored ?? default, part, from, until);
                using var feed = archive.Feed();
                recording.Emit(merged, feed.Stage);
                foreach (var derived in recording.Derived)
                {
                    derived.Open?.Disturb(new TimeRange(part.Time, part.Time), part.Time, feed.Stage);
                    derived.MarkStale(new TimeRange(part.Time, part.Time));
                }

                if (merged.Quality == CoarseSeries.Provisional)
                {
                    recording.MarkStale(new TimeRange(part.Time, part.Time));
                }
            }
        }
        finally
        {
            using var feed = archive.Feed();
            foreach (var (part, from, until) in parts.Skip(done))
            {
                recording.Backlog.AddPart(part, from, until);
            }
        }
    }

    private void TakeEarlier(Recording recording)
    {
        if (recording.Open is { AwaitsEarlier: true, Slot: >= 0 and var slot } open)
        {
            var stored = SampleCursor.Lookup(recording.Stored, [slot]).Single();
            using var feed = archive.Feed();
            open.TakeEarlier(slot, stored, feed.Stage);
        }
    }

    private void UndoStopMark(Recording recording)
    {
        if (recording.BacklogIfAny is not { FirstValue: not null } backlog)
        {
            return;
        }

        var stored = SampleCursor.Lookup(recording.Stored, [recording.SlotAfter(recording.CreatedAt)]).Single();
        using var feed = archive.Feed();
        if (stored is not null && backlog.FirstValue is { } value)
        {
            recording.UndoStopMark(value, feed.Stage);
        }

        backlog.SetFirstValue(null);
    }

    /// <summary>Brings the periods up to the present, and in line with their source.</summary>
    private void CatchUp(Recording recording)
    {
        var now = Clock.Now();
        TimeRange? stale;
        using (var feed = archive.Feed())
        {
            stale = recording.BacklogIfAny?.TakeStale();
            if (recording is { Open: { } open, HoldsLast: true, IsEnded: false })
            {
                var since = open.Slot >= 0 ? open.Slot : recording.CreatedAt;
                if (!recording.IsDerived)
                {
                    open.StoreElapsed(now, feed.Stage);
                }
                else if (open.Slot < recording.Slot(now) && since <= now)
                {
                    stale = TimeRange.Union(stale, new TimeRange(since, now));
                }
            }
        }

        if (recording.Source is not { } source || (stale is null && !recording.NeedsRecheck))
        {
            return;
        }

        try
        {
            PastWriter.SettleOutages(source);
            PastWriter.SettleOutages(recording);
            var rollup = new Rollup(recording, source);
            if (recording.NeedsRecheck)
            {
                rollup.Recheck();
                recording.NeedsRecheck = false;
            }

            if (stale is { } range)
            {
                rollup.Rework(range);
            }
        }
        catch (FerruleException) when (stale is { } undone)
        {
            using var feed = archive.Feed();
            recording.MarkStale(undone);
            throw;
        }
    }
}
