using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary>
/// Works off the recordings' backlogs on a thread of its own. Late samples are stored at once. All else gets a small share of the
/// time, since a read does not wait for it but mends its own archive. An archive is in each queue once at most.
/// </summary>
internal sealed class Mender(ArchiveSubsystem archives)
{
    private const int MostWaitingSamples = 1_000_000;
    private const int MostSpareLists = 1000;
    private const int LongestSpareList = 256;

    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan RoutinePause = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RoutineTurn = TimeSpan.FromMilliseconds(3);

    private readonly Lock gate = new();
    private readonly Queue<ValueArchive> urgent = [];
    private readonly Queue<ValueArchive> routine = [];
    private readonly Stack<List<Sample>> spareLists = [];
    private TaskCompletionSource? urgentCame;
    private bool isRunning;
    private long routineDoneAt;
    private int waitingSamples;
    private long dropped;

    private bool IsRoutineDue => Stopwatch.GetElapsedTime(routineDoneAt) >= RoutinePause;

    public void Request(ValueArchive archive, bool isUrgent)
    {
        lock (gate)
        {
            ref var isQueued = ref isUrgent ? ref archive.Mending.IsUrgent : ref archive.Mending.IsRoutine;
            if (isQueued)
            {
                return;
            }

            isQueued = true;
            (isUrgent ? urgent : routine).Enqueue(archive);
            if (isUrgent)
            {
                urgentCame?.TrySetResult();
            }

            if (isRunning)
            {
                return;
            }

            isRunning = true;
        }

        ThreadPool.UnsafeQueueUserWorkItem(static mender => _ = mender.RunAsync(), this, preferLocal: false);
    }

    /// <summary>Makes room for one more waiting sample, if there is any.</summary>
    public bool TryReserve()
    {
        if (Interlocked.Increment(ref waitingSamples) <= MostWaitingSamples)
        {
            return true;
        }

        Release(1);
        return false;
    }

    public void Release(int count) => Interlocked.Add(ref waitingSamples, -count);

    public List<Sample> RentList()
    {
        lock (gate)
        {
            return spareLists.TryPop(out var list) ? list : [];
        }
    }

    /// <summary>Takes a rented list back, and returns its samples.</summary>
    public List<Sample> Release(List<Sample> rented)
    {
        Release(rented.Count);
        lock (gate)
        {
            if (rented.Capacity > LongestSpareList || spareLists.Count >= MostSpareLists)
            {
                return rented;
            }

            List<Sample> samples = [.. rented];
            rented.Clear();
            spareLists.Push(rented);
            return samples;
        }
    }

    public void CountDropped() => Interlocked.Increment(ref dropped);

    private async Task RunAsync()
    {
        do
        {
            await Task.WhenAny(NextUrgent(), Task.Delay(RoutinePause));
            if (urgent.Count > 0)
            {
                await Task.Delay(Gathering);
            }

            try
            {
                await Workers.RunAsync(TakeTurn);
            }
            catch (Exception error)
            {
                archives.LogIfUnexpected(error);
            }
        }
        while (HasWork());
    }

    private Task NextUrgent()
    {
        lock (gate)
        {
            urgentCame = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return urgent.Count > 0 ? Task.CompletedTask : urgentCame.Task;
        }
    }

    private bool HasWork()
    {
        lock (gate)
        {
            isRunning = urgent.Count + routine.Count > 0;
            return isRunning;
        }
    }

    private void TakeTurn()
    {
        for (var rest = urgent.Count; rest > 0 && Next(isUrgent: true) is { } archive; rest--)
        {
            archive.Mending.Run(archive.Recordings, MendingScope.Samples);
        }

        if (IsRoutineDue)
        {
            TakeRoutineTurn();
        }

        if (Interlocked.Exchange(ref dropped, 0) is > 0 and var count)
        {
            archives.Log(Severity.Error, $"{count} late samples are lost: too many waited, or an archiver failed.");
        }
    }

    private void TakeRoutineTurn()
    {
        var began = Stopwatch.GetTimestamp();
        for (var rest = routine.Count; rest > 0 && Stopwatch.GetElapsedTime(began) < RoutineTurn; rest--)
        {
            var archive = Next(isUrgent: false)!;
            archive.Mending.Run(archive.Recordings, MendingScope.All);
        }

        routineDoneAt = Stopwatch.GetTimestamp();
    }

    private ValueArchive? Next(bool isUrgent)
    {
        lock (gate)
        {
            if ((isUrgent ? urgent : routine).TryDequeue(out var archive))
            {
                (isUrgent ? ref archive.Mending.IsUrgent : ref archive.Mending.IsRoutine) = false;
            }

            return archive;
        }
    }
}
