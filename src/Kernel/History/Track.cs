namespace Ferrule.Kernel;

/// <summary>A stored series with what is needed to tell the value between its samples.</summary>
/// <param name="Series">The samples.</param>
/// <param name="Type">Their type.</param>
/// <param name="Stepped">Whether a value stays until the next sample instead of sloping towards it.</param>
/// <param name="Hold">For how long a sample stands if no other follows. After that there is a gap.</param>
/// <param name="Until">The time up to which the very last sample is known to stand, if that is sooner.</param>
internal sealed record Track(Series Series, DataType Type, bool Stepped, long Hold, long Until = UnixTime.Max)
{
    /// <summary>
    /// The smallest step of time in OPC UA's aggregates: the "effective end" of an interval is this much before its end.
    /// </summary>
    public const long Tick = 1000;

    /// <summary>Samples from this time on stand until the next, whatever <see cref="Hold"/> says.</summary>
    public long HeldFrom { get; init; } = long.MaxValue;

    public bool IsNumeric => Type is not (DataType.String or DataType.Object);

    public long HoldOf(long sampleTime) => new Holding(Hold, HeldFrom).For(sampleTime);

    public IEnumerable<Sample> Read(RawRead read, CancellationToken cancellation)
    {
        var (range, reversed) = (read.Range, read.NewestFirst);
        if (read.Bounds && read.After is null && Bound(atEnd: reversed) is { } opening)
        {
            yield return opening;
        }

        var rest = read.After is not { } after ? range
            : reversed ? range with { To = Math.Min(range.To, after - 1) }
            : range with { From = Math.Max(range.From, after + 1) };
        foreach (var sample in new SampleCursor(Series, rest, reversed, cancellation: cancellation).TakeAll())
        {
            yield return sample;
        }

        if (read.Bounds && Bound(atEnd: !reversed) is { } closing
            && (read.After is not { } last || (reversed ? closing.Time < last : closing.Time > last)))
        {
            yield return closing;
        }

        Sample? Bound(bool atEnd)
        {
            var edge = atEnd ? range.To : range.From;
            var nearest = Find(atEnd ? new(edge, UnixTime.Max) : new(0, edge), newestFirst: !atEnd);
            return nearest?.Time == edge ? null : nearest ?? Sample.Bad(edge, Quality.NoBound);
        }
    }

    /// <summary>The first sample from one end of a range that satisfies a condition.</summary>
    public Sample? Find(TimeRange range, bool newestFirst, Func<Sample, bool>? condition = null)
    {
        var finder = new Finder(condition);
        if (range.From <= range.To)
        {
            Series.Scan(range, newestFirst, finder);
        }

        return finder.Found;
    }

    public Sample? FindBefore(long time, Func<Sample, bool>? condition = null) => Find(new(0, time - 1), true, condition);

    private sealed class Finder(Func<Sample, bool>? condition) : ISampleReader
    {
        public Sample? Found { get; private set; }

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            foreach (var sample in samples)
            {
                if (condition?.Invoke(sample) ?? true)
                {
                    Found = sample;
                    return false;
                }
            }

            return true;
        }
    }
}
