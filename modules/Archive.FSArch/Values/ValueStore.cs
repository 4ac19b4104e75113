using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// The samples of all archives of one archiver. New ones gather in a generation, which is sealed into segments;
/// a read lays generations and segments over one another. This part takes and gives samples.
/// </summary>
internal sealed partial class ValueStore : IDisposable
{
    public const int LongestText = 1 << 20;

    private const int BudgetPerSeries = 192;
    private const long LargestBudget = 512 << 20;

    /// <summary>While the disk fails, samples wait in this many times the usual memory; later ones are dropped.</summary>
    private const int Overdraft = 3;

    /// <summary>Guards the generations. It is never held across a call to the disk.</summary>
    private readonly Lock gate = new();
    private readonly SeriesNames names = new();
    private readonly Stack<byte[]> freeSlabs = new();
    private readonly Stack<ByteWriter> freeBuffers = new();
    private readonly List<Generation> frozen = [];
    private readonly string folder;
    private readonly TimeProvider clock;
    private readonly IDisposable claim;
    private readonly Catalogue catalogue;
    private Generation active;
    private long activeEnd;
    private long activeSince;
    private long dropped;
    private bool closed;

    /// <summary>Opens or makes a store, and takes up what its journals hold.</summary>
    public ValueStore(string folder, ValueOptions options, TimeProvider clock, Health health)
    {
        (this.folder, Options, this.clock, Health) = (folder, options, clock, health);
        claim = Disk.Claim(folder);
        try
        {
            catalogue = new Catalogue(folder, health);
            Recover();
            var used = catalogue.Segments.Select(segment => segment.Newest).Concat(frozen.Select(one => one.Number));
            Begin(used.DefaultIfEmpty().Max() + 1);
        }
        catch
        {
            claim.Dispose();
            throw;
        }
    }

    public ValueOptions Options { get; set; }

    public Health Health { get; }

    /// <summary>How many live samples could not be kept.</summary>
    public long Dropped => Volatile.Read(ref dropped);

    private long Budget => Math.Clamp((long)names.Count * BudgetPerSeries, Options.LeastBudget, LargestBudget);

    public StoredSeries Open(string name, DataType type) => new(this, name, names.Register(name), type);

    /// <summary>Takes live samples without waiting for the disk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<SeriesSample> samples)
    {
        lock (gate)
        {
            // Changing generations just here makes each hold whole blocks, which merging then only has to copy.
            if (!samples.IsEmpty && samples[0].Sample.Time >= activeEnd && frozen.Count == 0 && clock.Now() >= activeEnd)
            {
                Freeze();
            }

            var (room, percent, generation) = (HasRoom(), Options.RoundPercent, active);
            foreach (ref readonly var one in samples)
            {
                var series = (StoredSeries)one.Series;
                var sample = one.Sample;
                if (!room || series.Store != this || !Fits(sample))
                {
                    dropped++;
                    var beginsGap = series.DroppedAt == 0 && (ulong)sample.Time <= UnixTime.Max;
                    series.DroppedAt = beginsGap ? sample.Time : series.DroppedAt;
                    continue;
                }

                if (series.DroppedAt != 0)
                {
                    generation.Add(series, Sample.Bad(series.DroppedAt));
                    series.DroppedAt = 0;
                }

                if (percent > 0)
                {
                    sample = Round(sample, generation.Tails[series.Number].Coder, percent);
                }

                generation.Add(series, sample);
            }
        }
    }

    public void Write(StoredSeries series, ReadOnlySpan<Sample> samples)
    {
        var horizon = Retention.Horizon(catalogue.Segments, Options, clock.Now());
        foreach (ref readonly var sample in samples)
        {
            if (!Fits(sample))
            {
                throw new FerruleException(
                    $"A sample must be from the years 1970 to 9999 and hold at most {LongestText} characters.");
            }

            if (sample.Time < horizon)
            {
                throw new FerruleException(FormattableString.Invariant(
                    $"The archiver keeps nothing from before {UnixTime.ToMoment(horizon):u}. Raise NFiles to keep more."));
            }
        }

        for (var done = 0; done < samples.Length;)
        {
            MakeRoom();
            lock (gate)
            {
                ThrowIfClosed();

                // A short turn, as live samples wait for the lock.
                var limit = active.Journal.Length + (32 << 10);
                for (; done < samples.Length && active.Journal.Length < limit; done++)
                {
                    active.Add(series, samples[done]);
                }
            }
        }

        OnDisk(Commit);
    }

    public void Delete(StoredSeries series, TimeRange range)
    {
        if (range.IsValid())
        {
            MakeRoom();
            lock (gate)
            {
                ThrowIfClosed();
                active.Erase(series, range);
            }

            OnDisk(Commit);
        }
    }

    public void Scan(int series, Query query, Sweep sweep)
    {
        List<Layer> layers = [];
        Segment[] segments;
        lock (gate)
        {
            ThrowIfClosed();
            layers.AddRange(frozen.Append(active).Select(generation => generation.Copy(series, query.Range)).OfType<Layer>());
            segments = catalogue.Hold(query.Range);
        }

        try
        {
            layers.AddRange(segments.Select(segment => new SegmentLayer(segment, Health)));
            sweep.Run(query, layers);
        }
        catch (Exception error) when (Disk.IsFailure(error) || error is InvalidDataException)
        {
            throw new FerruleException($"The history of '{query.Series}' cannot be read: {error.Message}", error);
        }
        finally
        {
            layers.ForEach(layer => layer.Dispose());
            Array.ForEach(segments, segment => segment.Release(Health));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Fits(in Sample sample) =>
        (ulong)sample.Time <= UnixTime.Max && (sample.Value.Reference is null || sample.Value.ToString().Length <= LongestText);

    private static Sample Round(Sample sample, in SampleCoder stored, double percent)
    {
        var last = stored.Last;
        if (sample.Value.Type is not (DataType.Integer or DataType.Real)
            || last.Value.Type != sample.Value.Type || !last.HasValue)
        {
            return sample;
        }

        var (now, before) = (sample.Value.AsReal(), last.Value.AsReal());
        return now * before > 0 && 100 * Math.Abs(now - before) / Math.Max(Math.Abs(now), Math.Abs(before)) <= percent
            ? new Sample(sample.Time, last.Value, sample.Quality)
            : sample;
    }

    private static void OnDisk(Action write)
    {
        if (Disk.Attempt(write) is { } error)
        {
            throw new FerruleException($"The history cannot be written: {error.Message}", error);
        }
    }

    private bool HasRoom()
    {
        var memory = active.Memory;
        foreach (var generation in frozen)
        {
            memory += generation.Memory;
        }

        return !closed && memory < Overdraft * Budget;
    }

    /// <summary>A writer that can wait does the sealing itself, so it cannot outrun the disk or crowd out live samples.</summary>
    private void MakeRoom()
    {
        if (IsFull())
        {
            OnDisk(Seal);
        }
    }

    private bool IsFull()
    {
        lock (gate)
        {
            return active.IsUnwieldy || active.Tails.Size > Budget || active.Journal.Backlog > Budget / 2;
        }
    }

    private void ThrowIfClosed()
    {
        if (closed)
        {
            throw new FerruleException("The archiver is stopped.");
        }
    }
}
