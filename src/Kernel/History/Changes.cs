namespace Ferrule.Kernel;

/// <summary>What a write to history may do.</summary>
public enum WriteMode
{
    /// <summary>Add samples at times that have none.</summary>
    Insert,

    /// <summary>Change samples that exist.</summary>
    Replace,

    /// <summary>Do either.</summary>
    InsertOrReplace,
}

/// <summary>What was done to a sample. The numbers are those of OPC UA.</summary>
public enum ChangeKind
{
    /// <summary>Nothing: the mode of the write did not allow it.</summary>
    None = 0,

    /// <summary>It was added.</summary>
    Inserted = 1,

    /// <summary>It got another value or quality.</summary>
    Replaced = 2,

    /// <summary>It was removed.</summary>
    Deleted = 4,
}

/// <summary>The record of one change to history.</summary>
/// <param name="Sample">The sample as it was before, or the new one if it was inserted.</param>
/// <param name="Kind">What was done.</param>
/// <param name="User">Who did it.</param>
/// <param name="ChangedAt">When.</param>
public sealed record Modification(Sample Sample, ChangeKind Kind, string User, long ChangedAt);

/// <summary>A note on a moment of a tag's history.</summary>
/// <param name="Time">The moment, at which there need be no sample.</param>
/// <param name="Text">The note.</param>
/// <param name="User">Who wrote it.</param>
/// <param name="WrittenAt">When.</param>
public sealed record Annotation(long Time, string Text, string User, long WrittenAt);
