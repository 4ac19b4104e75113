namespace Ferrule.Kernel;

/// <summary>
/// The samples that one archiver holds for one archive: at most one for each time, all of one type.
/// Every member may be called from any thread, and sees all that was appended before the call.
/// </summary>
public abstract class Series
{
    /// <summary>The times of the first and last sample, or null if there is none.</summary>
    public abstract TimeRange? GetRange();

    /// <summary>Hands the samples of a range to a reader in order of time, until the reader has had enough.</summary>
    /// <param name="range">The times wanted.</param>
    /// <param name="newestFirst">Whether to go from the end of the range; pages are then in descending order too.</param>
    /// <param name="reader">Takes the samples.</param>
    public abstract void Scan(TimeRange range, bool newestFirst, ISampleReader reader);

    /// <summary>Stores samples of any age, given in ascending order, replacing those of equal time. Durable on return.</summary>
    public abstract void Write(ReadOnlySpan<Sample> samples);

    /// <summary>Removes the samples of a range. Durable on return.</summary>
    public abstract void Delete(TimeRange range);
}

/// <summary>A live sample on its way to an archiver.</summary>
/// <param name="Series">A series that this archiver opened.</param>
/// <param name="Sample">Usually the newest of its series, but it may replace or precede stored ones.</param>
public readonly record struct SeriesSample(Series Series, Sample Sample);

/// <summary>Takes the result of <see cref="Series.Scan"/> a page at a time.</summary>
public interface ISampleReader
{
    /// <summary>
    /// Whether it may take summaries. A store for which they cost extra work offers them only to such a reader.
    /// </summary>
    bool TakesSummaries => false;

    /// <summary>Takes a page, which is valid only during the call. Returns false to end the scan.</summary>
    bool Read(ReadOnlySpan<Sample> samples);

    /// <summary>
    /// Offers the summary of the next run of samples, all within the range, before they are decoded.
    /// Returns true to take it in their place. A store need not offer any.
    /// </summary>
    bool TrySummary(in Summary summary) => false;
}
