using Cronos;

namespace Ferrule.Kernel;

/// <summary>When a job runs: at a period, on the wall clock's multiples of it, or at the times of a cron line.</summary>
public sealed class Schedule
{
    private const double MinSeconds = 0.001;
    private const double MaxSeconds = 366 * 86400;

    private readonly string text;
    private readonly CronExpression? cron;

    private Schedule(string text, long period, CronExpression? cron)
    {
        this.text = text;
        this.cron = cron;
        Period = period;
    }

    /// <summary>The period in microseconds; 0 for a cron line.</summary>
    public long Period { get; }

    /// <summary>A period.</summary>
    public static Schedule Every(TimeSpan period) => Parse(FieldText.Format(period.TotalSeconds));

    /// <summary>
    /// Reads seconds (<c>0.1</c>) or, if the text has a space, <c>minute hour day month weekday</c> in local time.
    /// </summary>
    public static Schedule Parse(string text)
    {
        text = text.Trim();
        if (text.Contains(' '))
        {
            return CronExpression.TryParse(text, out var cron)
                ? new Schedule(text, 0, cron)
                : throw new FerruleException($"'{text}' is not a cron line of minute, hour, day, month and weekday.");
        }

        if (!((Value)text).TryConvert(DataType.Real, out var seconds))
        {
            throw new FerruleException(FieldText.NotANumber(text));
        }

        return seconds.AsReal() is >= MinSeconds and <= MaxSeconds
            ? new Schedule(text, UnixTime.FromSeconds(seconds.AsReal()), null)
            : throw new FerruleException($"A period is from 0.001 s to a year, which {text} is not.");
    }

    /// <summary>
    /// The first scheduled moment after <paramref name="time"/>; cron lines are read in <paramref name="zone"/>.
    /// </summary>
    public long Next(long time, TimeZoneInfo zone)
    {
        if (cron is null)
        {
            return UnixTime.Floor(time, Period) + Period;
        }

        return cron.GetNextOccurrence(UnixTime.ToMoment(time), zone) is { } next ? UnixTime.From(next) : UnixTime.Max;
    }

    /// <inheritdoc/>
    public override string ToString() => text;
}
