namespace Ferrule.Modules.FSArch;

/// <summary>How a value store cuts and limits its files. Times are in microseconds, and a limit of 0 is none.</summary>
internal sealed record ValueOptions
{
    /// <summary>Lengths that fit a whole number of times into an hour, or else into a day.</summary>
    private static readonly long[] RoundSeconds = [1, 5, 10, 30, 60, 300, 900, 1800, 3600, 10_800, 21_600, 43_200, 86_400];

    /// <summary>The usual time between samples, or 0 if they come at any time.</summary>
    public long Period { get; init; } = UnixTime.Second;

    /// <summary>The time that one folder of segments covers, in whole seconds.</summary>
    public long SpanLength { get; init; } = 800 * 3600 * UnixTime.Second;

    public int MostSpans { get; init; }

    public long MostBytes { get; init; }

    /// <summary>A live value within this many percent of the one stored before it is stored as that one.</summary>
    public double RoundPercent { get; init; }

    /// <summary>The memory for unsealed samples, in a store of few series.</summary>
    public long LeastBudget { get; init; } = 16 << 20;

    /// <summary>Blocks are cut at multiples of this: the longest round time that holds at most 1,000 samples.</summary>
    public long Window =>
        RoundSeconds.LastOrDefault(seconds => seconds * 1000 <= (Period > 0 ? Period : UnixTime.Second), 1) * UnixTime.Second;

    /// <summary>How long a generation lasts if memory allows.</summary>
    public long SealPeriod => Math.Clamp(Window, 60 * UnixTime.Second, 3600 * UnixTime.Second);
}
