namespace Ferrule.Kernel;

/// <summary>One result of a history read.</summary>
/// <param name="Sample">Its time, value and quality.</param>
/// <param name="Marks">How it came about.</param>
public readonly record struct HistoryValue(Sample Sample, HistoryMarks Marks = HistoryMarks.None)
{
    internal static HistoryValue NoData(long time) => new(Sample.Bad(time, Quality.NoData));
}

/// <summary>How a result came about. The numbers are OPC UA's historian bits; with none of the first two it is raw.</summary>
[Flags]
public enum HistoryMarks
{
    /// <summary>A stored sample.</summary>
    None = 0,

    /// <summary>Computed from the samples of an interval.</summary>
    Calculated = 1,

    /// <summary>Estimated from the samples on either side.</summary>
    Interpolated = 2,

    /// <summary>The interval is cut short, or history does not cover all of it.</summary>
    Partial = 4,

    /// <summary>More than one sample has this value, as the lowest or the highest.</summary>
    MultipleValues = 16,
}
