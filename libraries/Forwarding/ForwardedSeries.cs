namespace Ferrule.Forwarding;

/// <summary>What an outbox knows of a series, whatever the type in which it has been opened.</summary>
internal sealed class SeriesState(string name)
{
    public string Name => name;

    /// <summary>The round of the outbox's memory that holds the latest live sample.</summary>
    public long Round { get; set; }

    /// <summary>A position of the spool that lies after the latest change.</summary>
    public long Position { get; set; }

    /// <summary>The parcel that named the series last, and its number there.</summary>
    public (long Parcel, int Number) Naming { get; set; }

    /// <summary>Whether samples are being dropped for want of memory, and the start of the gap has been marked.</summary>
    public bool IsCutInMemory { get; set; }

    /// <summary>The same for want of room in the spool.</summary>
    public bool IsCutOnDisk { get; set; }
}

/// <summary>One archive's samples on a server. A read first waits for the server to get what was written before it.</summary>
internal sealed class ForwardedSeries(SampleOutbox outbox, SeriesState state, DataType type) : Series
{
    public SeriesState State => state;

    public override TimeRange? GetRange() => outbox.CaughtUp(state).GetRange(state.Name);

    public override void Scan(TimeRange range, bool newestFirst, ISampleReader reader)
    {
        if (Clip(range) is { } clipped)
        {
            outbox.CaughtUp(state).Scan(state.Name, type, clipped, newestFirst, reader);
        }
    }

    public override void Write(ReadOnlySpan<Sample> samples) => outbox.Write(this, samples);

    public override void Delete(TimeRange range)
    {
        if (Clip(range) is { } clipped)
        {
            outbox.Delete(state, clipped);
        }
    }

    private static TimeRange? Clip(TimeRange range) =>
        new TimeRange(Math.Max(range.From, 0), Math.Min(range.To, UnixTime.Max)) is var clipped && clipped.From <= clipped.To
            ? clipped
            : null;
}
