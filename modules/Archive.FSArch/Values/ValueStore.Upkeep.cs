using System.Diagnostics.CodeAnalysis;

namespace Ferrule.Modules.FSArch;

/// <summary>This part moves samples from memory to journals, from there to segments, and at last off the disk.</summary>
internal sealed partial class ValueStore
{
    /// <summary>How long a generation waits past its time for a live sample to end it on a round time.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(10);

    // Taken in this order, and before the gate.
    private readonly Lock tidying = new();
    private readonly Lock sealing = new();
    private readonly Lock committing = new();

    /// <summary>Raised when a generation has become segments.</summary>
    public event Action? Sealed;

    public IEnumerable<ListedFile> Files
    {
        get
        {
            lock (gate)
            {
                var journals = frozen.Append(active).Where(one => one.Journal.Length > 0)
                    .Select(one => new ListedFile(one.Journal.Path, null, one.Journal.Length));
                return [.. catalogue.Segments.Select(one => new ListedFile(one.Path, one.Range, one.Size)), .. journals];
            }
        }
    }

    /// <summary>Puts all that has come so far on the disk.</summary>
    public void Commit()
    {
        lock (committing)
        {
            Generation[] generations;
            lock (gate)
            {
                generations = [.. frozen, active];
                Array.ForEach(generations, generation => generation.Journal.Cut());
            }

            Array.ForEach(generations, generation => generation.Journal.Flush());
        }
    }

    /// <summary>Freezes the active generation if it is old or large, and returns whether any waits to be sealed.</summary>
    public bool FreezeIfDue()
    {
        lock (gate)
        {
            var old = clock.GetElapsedTime(activeSince) > TimeSpan.FromMicroseconds(Options.SealPeriod) + Grace;
            if (frozen.Count == 0 && (old || IsFull()))
            {
                Freeze();
            }

            return frozen.Count > 0;
        }
    }

    /// <summary>Seals everything that has come so far.</summary>
    public void Seal()
    {
        lock (sealing)
        {
            SealFrozen();
            lock (gate)
            {
                Freeze();
            }

            SealFrozen();
        }
    }

    public void SealFrozen()
    {
        lock (sealing)
        {
            while (OldestFrozen() is { } generation)
            {
                new Sealing(generation, catalogue, Options).Run(names.Sorted());
                lock (committing)
                {
                    generation.Journal.Delete();
                    lock (gate)
                    {
                        frozen.Remove(generation);
                        generation.Tails.Release();
                    }
                }

                Sealed?.Invoke();
            }
        }
    }

    /// <summary>Removes what is past the limits, and merges segments.</summary>
    public void Tidy(CancellationToken stop)
    {
        lock (tidying)
        {
            catalogue.DropMissing();
            Expire();
            while (Merging.Choose(catalogue.Segments, Options, Disk.FreeBytes(folder)) is { Length: > 0 } parts)
            {
                Merging.Run(parts, catalogue, Options, Health, stop);
                Expire();
            }
        }
    }

    /// <summary>Reads every segment, so that damage is reported.</summary>
    public void Verify()
    {
        var segments = catalogue.Hold(TimeRange.All);
        try
        {
            foreach (var segment in segments)
            {
                using var layer = new SegmentLayer(segment, Health);
                layer.Verify();
            }
        }
        finally
        {
            Array.ForEach(segments, segment => segment.Release(Health));
        }
    }

    /// <summary>Commits and seals. If the disk allows only the first, the next start does the second.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            if (closed)
            {
                return;
            }

            closed = true;
        }

        var committed = Disk.Attempt(Commit) is null;
        if (Disk.Attempt(Seal) is { } failure && !committed)
        {
            Health.Report(Severity.Critical, $"The newest samples are lost, as they could not be written: {failure.Message}");
        }

        Abandon();
    }

    /// <summary>Lets go of the files without writing anything more.</summary>
    public void Abandon()
    {
        lock (committing)
        {
            lock (gate)
            {
                closed = true;
                frozen.ForEach(generation => generation.Journal.Dispose());
                active.Journal.Dispose();
            }
        }

        claim.Dispose();
    }

    private void Expire()
    {
        lock (sealing)
        {
            var expired = Retention.Expired(catalogue.Segments, Options, clock.Now());
            catalogue.Replace(expired, []);
            catalogue.RemoveEmptyFolders();
            if (expired.Aggregate((TimeRange?)null, (all, segment) => TimeRange.Union(all, segment.Range)) is { } range)
            {
                Health.Report(Severity.Info, $"Removed values of {range.Describe()} to keep within the limits.");
            }
        }
    }

    private Generation? OldestFrozen()
    {
        lock (gate)
        {
            return frozen.FirstOrDefault();
        }
    }

    private void Freeze()
    {
        if (active.IsEmpty)
        {
            Begin(active.Number);
            return;
        }

        frozen.Add(active);
        Begin(active.Number + 1);
    }

    [MemberNotNull(nameof(active))]
    private void Begin(long number)
    {
        var period = Options.SealPeriod;
        active = NewGeneration(number, Path.Combine(folder, FormattableString.Invariant($"{number:D8}{Journal.Extension}")));
        (activeEnd, activeSince) = (UnixTime.Floor(clock.Now(), period) + period, clock.GetTimestamp());
    }

    private Generation NewGeneration(long number, string path) =>
        new(number, new Tails(freeSlabs), new Journal(path, freeBuffers));

    private void Recover()
    {
        foreach (var path in Directory.GetFiles(folder, $"*{Journal.Extension}"))
        {
            if (long.TryParse(Path.GetFileNameWithoutExtension(path), NumberStyles.None, null, out var number))
            {
                frozen.Add(NewGeneration(number, path));
                if (Journal.Replay(path, frozen[^1], names.Register))
                {
                    Health.Report(
                        Severity.Error, $"The journal '{path}' is cut short or damaged. The samples in that part are lost.");
                }
            }
        }

        frozen.Sort((a, b) => a.Number.CompareTo(b.Number));
    }
}
