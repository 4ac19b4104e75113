namespace Ferrule.Modules.Exchange;

/// <summary>
/// Turns one tag's readings of a local clock into times. The hour that is repeated when summer time ends is told apart by the
/// order of the rows, which works only if both passes are there.
/// </summary>
internal sealed class LocalClock(TimeZoneInfo zone, Action<long, string> problem)
{
    private DateTime? previous;
    private DateTime? entered;
    private long enteredAt;
    private bool runsBackwards;
    private int folds;

    public long ToTime(ClockReading reading, long row)
    {
        var wall = reading.Wall;
        if (wall.Year is < 1970 or > 9000)
        {
            throw new FerruleException($"History begins in 1970, and this time is of the year {wall.Year}.");
        }

        if (reading.Offset is null && zone.IsInvalidTime(wall))
        {
            throw new FerruleException(
                $"{Show(wall)} does not exist in {zone.Id}, where the clocks went forward. Check the option zone.");
        }

        var offset = reading.Offset ?? (zone.IsAmbiguousTime(wall) ? InRepeatedHour(wall, row) : null);
        if (offset is null)
        {
            Finish();
        }

        previous = wall;
        return UnixTime.From(new DateTimeOffset(wall, offset ?? zone.GetUtcOffset(wall)));
    }

    /// <summary>Called after the last row.</summary>
    public void Finish()
    {
        if (entered is { } wall && folds != 1)
        {
            problem(enteredAt, $"{Show(wall)} occurs twice in {zone.Id}, and the rows do not show which is meant. "
                + "Add the offset to the time, or give a fixed one such as +01:00 as the option zone.");
        }

        (entered, folds) = (null, 0);
    }

    private static string Show(DateTime wall) => wall.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);

    private TimeSpan? InRepeatedHour(DateTime wall, long row)
    {
        if (entered?.Date != wall.Date)
        {
            Finish();
            (entered, enteredAt, runsBackwards) = (wall, row, previous > wall);
        }
        else if (runsBackwards ? wall >= previous : wall <= previous)
        {
            folds++;
        }

        var offsets = zone.GetAmbiguousTimeOffsets(wall);
        return (folds == 0) != runsBackwards ? offsets.Max() : offsets.Min();
    }
}
