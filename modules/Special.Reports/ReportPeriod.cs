namespace Ferrule.Modules.Reports;

/// <summary>How much time a report covers.</summary>
internal enum ReportPeriod
{
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

internal static class ReportPeriods
{
    public static ReportPeriod Parse(string text) =>
        Enum.TryParse<ReportPeriod>(text, ignoreCase: true, out var period) && Enum.IsDefined(period)
            ? period
            : throw new FerruleException("A report's period is day, week, month, quarter or year.");

    public static string Word(this ReportPeriod period) => period.ToString().ToLowerInvariant();

    public static string UsualStep(this ReportPeriod period) => period switch
    {
        ReportPeriod.Day => "1H",
        ReportPeriod.Week or ReportPeriod.Month => "1D",
        _ => "1MO",
    };

    /// <summary>
    /// The period that holds a moment, without its end. It starts <paramref name="offset"/> after the calendar's.
    /// </summary>
    public static (long From, long To) Around(this ReportPeriod period, long time, string offset, TimeZoneInfo zone)
    {
        var (count, unit) = period switch
        {
            ReportPeriod.Day => (1, "D"),
            ReportPeriod.Week => (7, "D"),
            ReportPeriod.Month => (1, "MO"),
            ReportPeriod.Quarter => (3, "MO"),
            _ => (12, "MO"),
        };
        var shift = offset.Length == 0 ? "" : $"+{offset}";
        long Start(int steps) =>
            TimeText.Parse($"{period}{(steps < 0 ? '-' : '+')}{Math.Abs(steps) * count}{unit}{shift}", time, zone);

        var first = Start(0) <= time ? 0 : -1;
        return Start(first) <= time
            ? (Start(first), Start(first + 1))
            : throw new FerruleException($"The start offset has to be shorter than a {period.Word()}.");
    }
}
