using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>
/// Makes a crash show as a gap in the recordings whose last value would otherwise stand for ever. While an archiver has any, it
/// stores a pulse; at the next start, each value that was left standing is ended where the pulse stopped.
/// </summary>
internal sealed class Outages(ValueArchiver archiver) : IDisposable
{
    private const string PulseId = "#pulse";
    private const string HeldSinceId = "#heldSince";

    /// <summary>The time from which samples are held is stored again this often, so that it never expires.</summary>
    private const int BeatsToRenewal = 120;

    private static readonly TimeSpan PulsePeriod = TimeSpan.FromSeconds(5);

    private readonly long startedAt = archiver.Station.Clock.Now();
    private readonly ConcurrentQueue<Recording> unexamined = [];

    /// <summary>An archive that starts again while the archiver runs has marked its own stop.</summary>
    private readonly HashSet<string> watched = [];
    private readonly Lock starting = new();
    private readonly Lock recalling = new();
    private Series? pulses;
    private Job? job;
    private long? lastPulse;
    private long? heldSince;
    private long beats;
    private bool isDisposed;

    /// <summary>
    /// When the archiver first ran with a release that holds the values of sources that report on change. It blocks.
    /// </summary>
    public long HeldSince
    {
        get
        {
            lock (recalling)
            {
                if (heldSince is null)
                {
                    var stored = GridReader.LastUpTo(archiver.OpenStored(HeldSinceId, DataType.Integer), UnixTime.Max);
                    heldSince = stored is { HasValue: true } known ? known.Value.AsInteger() : startedAt;
                    StoreHeldSince(heldSince.Value);
                }

                return heldSince.Value;
            }
        }
    }

    /// <summary>Called for each such recording, before it takes samples.</summary>
    public void Watch(Recording recording)
    {
        lock (starting)
        {
            if (isDisposed || !watched.Add(recording.SeriesName))
            {
                return;
            }

            pulses ??= archiver.OpenStored(PulseId, DataType.Boolean);
            unexamined.Enqueue(recording);
            job ??= archiver.Station.Scheduler.Start(
                $"{archiver.Path}/pulse", Schedule.Every(PulsePeriod), JobKind.Blocking, Beat, runNow: true);
        }
    }

    public void Dispose()
    {
        lock (starting)
        {
            isDisposed = true;
        }

        if (job is not null)
        {
            job.Dispose();
            archiver.Deliver([new(pulses!, new(archiver.Station.Clock.Now(), true))]);
        }
    }

    /// <summary>
    /// Ends the values that a crash left standing. Reads call it too, so that none sees them in the first seconds.
    /// </summary>
    public void Settle()
    {
        if (unexamined.IsEmpty)
        {
            return;
        }

        lock (unexamined)
        {
            lastPulse ??= GridReader.LastUpTo(pulses!, startedAt - 1)?.Time ?? 0;
            while (unexamined.TryPeek(out var next))
            {
                EndValue(next, lastPulse.Value);
                unexamined.TryDequeue(out _);
            }
        }
    }

    private void EndValue(Recording recording, long pulse)
    {
        var resumed = recording.Slot(recording.CreatedAt);
        if (GridReader.LastUpTo(recording.Stored, resumed - 1) is { HasValue: true } last
            && recording.SlotAfter(Math.Max(last.Time, pulse)) is var end && end < resumed)
        {
            archiver.Deliver([new(recording.Stored, Sample.Bad(end, Quality.OutOfService))]);
        }
        else if (!recording.HasBegun && GridReader.LastUpTo(recording.Stored, UnixTime.Max) is { HasValue: true } standing)
        {
            // The station was back within a period, but the source has not been heard since.
            using var feed = recording.Archive.Feed();
            recording.EndLeftover(standing, feed.Stage);
        }
    }

    private void StoreHeldSince(long time) =>
        archiver.Deliver([new(archiver.OpenStored(HeldSinceId, DataType.Integer), new(archiver.Station.Clock.Now(), time))]);

    private ValueTask Beat(Tick tick)
    {
        archiver.Deliver([new(pulses!, new(tick.Time, true))]);
        var since = HeldSince;
        if (++beats % BeatsToRenewal == 0)
        {
            StoreHeldSince(since);
        }

        Settle();
        return default;
    }
}
