using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>
/// Makes a crash show as a gap in the recordings whose last value would otherwise stand for ever. While an archiver has any, it
/// stores a pulse; at the next start, each value that was left standing is ended where the pulse stopped.
/// </summary>
internal sealed class Outages(ValueArchiver archiver) : IDisposable
{
    private const string PulseId = "#pulse";
    private static readonly TimeSpan PulsePeriod = TimeSpan.FromSeconds(5);

    private readonly long startedAt = archiver.Station.Clock.Now();
    private readonly ConcurrentQueue<(Recording Recording, long OpenedAt)> unexamined = [];
    private Series? pulses;
    private Job? job;
    private long? lastPulse;

    /// <summary>Called under the change lock for each such recording, before it takes samples.</summary>
    public void Watch(Recording recording)
    {
        unexamined.Enqueue((recording, archiver.Station.Clock.Now()));
        pulses ??= archiver.Open(PulseId, DataType.Boolean);
        job ??= archiver.Station.Scheduler.Start($"{archiver.Path}/pulse", Schedule.Every(PulsePeriod), JobKind.Blocking, Beat);
    }

    public void Dispose() => job?.Dispose();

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
                var resumed = next.Recording.Slot(next.OpenedAt);
                if (GridReader.LastUpTo(next.Recording.Series, resumed - 1) is { HasValue: true } last
                    && next.Recording.SlotAfter(Math.Max(last.Time, lastPulse.Value)) is var end && end < resumed)
                {
                    archiver.Deliver([new(next.Recording.Series, Sample.Bad(end, Quality.OutOfService))]);
                }

                unexamined.TryDequeue(out _);
            }
        }
    }

    private ValueTask Beat(Tick tick)
    {
        archiver.Deliver([new(pulses!, new(tick.Time, true))]);
        Settle();
        return default;
    }
}
