namespace Ferrule.Kernel;

/// <summary>Reads what users type to choose alarms, alike on the page, in requests and in procedures.</summary>
internal static class AlarmArguments
{
    private const int MaxPatterns = 100;

    public static TimeSpan Minutes(string text)
    {
        if (!((Value)text).TryConvert(DataType.Real, out var minutes))
        {
            throw new FerruleException($"minutes: {FieldText.NotANumber(text)}");
        }

        return TimeSpan.FromMinutes(Math.Clamp(minutes.AsReal(), 0, int.MaxValue));
    }

    /// <summary>
    /// The open alarms that are named by their ids, or by a pattern for their sources or tags, or by an alias. Of those that a
    /// pattern finds, it takes the ones that the caller may act on, if there are any.
    /// </summary>
    public static List<long> Select(AlarmSystem alarms, Caller caller, params IEnumerable<string> names)
    {
        var ids = new List<long>();
        var filters = new List<AlarmFilter>();
        foreach (var name in names.Select(each => each.Trim()).Where(each => each.Length > 0))
        {
            if (alarms.Find(name) is { } exact)
            {
                ids.Add(exact.Id);
            }
            else if (IsWhole(name, out var id))
            {
                ids.Add(id);
            }
            else
            {
                filters.Add(new AlarmFilter { Source = alarms.Station.Catalogue.For(caller).Find(name)?.Address ?? name });
            }
        }

        if (filters.Count > MaxPatterns)
        {
            throw new FerruleException($"One request takes at most {MaxPatterns} patterns.");
        }

        var found = filters.SelectMany(alarms.Matching).ToList();
        var permitted = found.FindAll(alarm => alarms.Station.AlarmRoles.RoleFor(caller, alarm) >= AreaRole.Acknowledge);
        return [.. ids, .. (permitted.Count > 0 ? permitted : found).Select(alarm => alarm.Id)];
    }

    /// <summary>Each end is microseconds, a date or a relative time, and is open if it is empty.</summary>
    public static TimeRange Range(Station station, string from, string to)
    {
        var now = station.Clock.Now();
        var range = new TimeRange(from.Length == 0 ? 0 : Moment(from), to.Length == 0 ? UnixTime.Max : Moment(to));
        if (range.From > range.To)
        {
            throw new FerruleException("The range ends before it begins.");
        }

        return range;

        long Moment(string text)
        {
            // Eight digits are a day, and fourteen a second.
            if (text.Length is not (8 or 14) && IsWhole(text, out var time))
            {
                return time;
            }

            return TimeText.Parse(text, now, station.Archives.Zone);
        }
    }

    private static bool IsWhole(string text, out long number) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);
}
