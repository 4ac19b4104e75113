using System.Text.RegularExpressions;

namespace Ferrule.Modules.Exchange;

/// <summary>What a clock showed, with its offset from UTC if that was written too.</summary>
internal readonly record struct ClockReading(DateTime Wall, TimeSpan? Offset);

/// <summary>
/// Reads dates and times as people and programs write them. Whether <c>01/02/2026</c> begins with the day is taken from the
/// file's other dates, and never guessed.
/// </summary>
internal sealed partial class TimeSpelling
{
    private static readonly DateTime SpreadsheetEpoch = new(1899, 12, 30);

    private static readonly string[] NamedMonths =
    [
        "yyyyMMdd",
        .. from weekday in (string[])["", "ddd ", "dddd "]
           from month in (string[])["MMM", "MMMM"]
           from order in (string[])["d {0} yyyy", "{0} d yyyy", "yyyy {0} d", "d {0} yy"]
           select weekday + order.Replace("{0}", month),
    ];

    private readonly Lazy<string?> order;
    private readonly bool isOrderGiven;
    private (string Text, DateTime Date)? last;

    /// <param name="all">Every time of the file, which is read only if one is ambiguous.</param>
    /// <param name="option">dmy, mdy, ymd or empty.</param>
    public TimeSpelling(IEnumerable<string> all, string option)
    {
        isOrderGiven = option is "dmy" or "mdy" or "ymd";
        order = isOrderGiven ? new(option)
            : option.Length == 0 ? new(() => FindOrder(all))
            : throw new FerruleException("The option dates is dmy, mdy or ymd.");
    }

    /// <summary>A named zone, or a fixed offset such as <c>+02:00</c>.</summary>
    public static TimeZoneInfo FindZone(string name) => OffsetOf(name) is { } offset && offset != TimeSpan.Zero
        ? TimeZoneInfo.CreateCustomTimeZone(name, offset, name, name)
        : TimeText.FindZone(OffsetOf(name) is null ? name : "UTC");

    /// <summary>A spreadsheet's count of days as text. It is exact to the millisecond only.</summary>
    public static string FromDays(DateTime epoch, double days) =>
        epoch.AddTicks((long)Math.Round(days * 86_400_000) * TimeSpan.TicksPerMillisecond).ToString(
            days < 1 ? "HH:mm:ss.FFF" : days % 1 == 0 ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture);

    public ClockReading Read(string text)
    {
        try
        {
            if (Count().IsMatch(text))
            {
                return FromCount(text);
            }

            if (Clock().Match(text) is not { Success: true } clock)
            {
                return new(DateOf(text), null);
            }

            var (hour, half) = (Number(clock.Groups["h"]), clock.Groups["half"].Value.ToUpperInvariant());
            var time = new TimeSpan(half.Length == 0
                ? hour
                : (hour % 12) + (half == "P" ? 12 : 0), Number(clock.Groups["m"]), Number(clock.Groups["s"]))
                + TimeSpan.FromMicroseconds(
                    long.Parse(clock.Groups["f"].Value.PadRight(6, '0')[..6], CultureInfo.InvariantCulture));
            var zone = clock.Groups["zone"];
            return time <= TimeSpan.FromDays(1) && (half.Length == 0 || hour <= 12)
                ? new(DateOf(text[..clock.Index].TrimEnd(' ', ',')) + time, zone.Success
                    ? OffsetOf(zone.Value) ?? throw new FormatException()
                    : null)
                : throw new FormatException();
        }
        catch (Exception error) when (error is FormatException or ArgumentOutOfRangeException or OverflowException)
        {
            throw new FerruleException($"{Outcome.Quoted(text)} is not a date and time such as 2026-03-01 08:00:00.");
        }
    }

    private static int Number(Group group) => group.Success ? int.Parse(group.ValueSpan, CultureInfo.InvariantCulture) : 0;

    private static TimeSpan? OffsetOf(string text) => Offset().Match(text) is { Success: true } match && text.Length > 0
        && new TimeSpan(Number(match.Groups["h"]), Number(match.Groups["m"]), 0) is { TotalHours: <= 14 } offset
            ? (match.Groups["sign"].Value == "-" ? -offset : offset)
            : null;

    // The number of digits tells these apart for all times since 1973.
    private static ClockReading FromCount(string text)
    {
        var count = decimal.Parse(text.Replace(',', '.'), CultureInfo.InvariantCulture);
        var digits = text.TakeWhile(char.IsAsciiDigit).Count();
        return digits switch
        {
            5 => new(DateTime.Parse(FromDays(SpreadsheetEpoch, (double)count), CultureInfo.InvariantCulture), null),
            8 or 12 or 14 => new(DateTime.ParseExact(text, "yyyyMMddHHmmss"[..digits], CultureInfo.InvariantCulture), null),
            9 or 10 => Unix(count * 1_000_000),
            13 => Unix(count * 1000),
            15 or 16 => Unix(count),
            19 => Unix(count / 1000),
            _ => throw new FormatException(),
        };

        static ClockReading Unix(decimal microseconds) => new(UnixTime.ToMoment((long)microseconds).UtcDateTime, TimeSpan.Zero);
    }

    private static string? FindOrder(IEnumerable<string> all)
    {
        var dates = all.Select(text => Digits().Match(text)).Where(match => match.Success && match.Groups["a"].Length <= 2)
            .Select(match =>
                (First: Number(match.Groups["a"]), Second: Number(match.Groups["b"]), Third: Number(match.Groups["c"])))
            .ToHashSet();

        // 26/03/01 might begin with its year as well, but then its last part would be the one that changes.
        var endsWithYear = dates.All(date => date.Third > 31)
            || dates.CountBy(date => date.First).Count() > dates.CountBy(date => date.Third).Count();
        return (dates.Any(date => date.First > 12), dates.Any(date => date.Second > 12)) switch
        {
            (true, false) when endsWithYear => "dmy",
            (false, true) => "mdy",
            _ => null,
        };
    }

    [GeneratedRegex("^[0-9]{1,19}(?:[.,][0-9]{1,20})?$")]
    private static partial Regex Count();

    [GeneratedRegex(@"^(?<a>[0-9]{1,4})(?<mark>[-./]) ?(?<b>[0-9]{1,2})\k<mark> ?(?<c>[0-9]{1,4})\.?")]
    private static partial Regex Digits();

    [GeneratedRegex(
        @"[T_\s](?<h>[0-9]{1,2}):(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9])(?:[.,](?<f>[0-9]{1,9}))?)?"
        + @"\s?(?:(?<half>[AP])\.?M\.?)?\s?(?<zone>[-+ZUG]\S*)?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Clock();

    [GeneratedRegex("^(?:Z|UTC|GMT)?(?:(?<sign>[-+])(?<h>[0-9]{1,2})(?::?(?<m>[0-5][0-9]))?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Offset();

    private DateTime DateOf(string text)
    {
        if (last?.Text != text)
        {
            var words = string.Join(' ', text.Split([' ', ',', '-', '/', '.', '\u00A0'], StringSplitOptions.RemoveEmptyEntries));
            last = (text, Digits().Match(text) is { Success: true } match && match.Length == text.Length
                ? DateOf(match)
                : DateTime.ParseExact(words, NamedMonths, CultureInfo.InvariantCulture));
        }

        return last!.Value.Date;
    }

    private DateTime DateOf(Match date)
    {
        var (first, second, third) = (Number(date.Groups["a"]), Number(date.Groups["b"]), Number(date.Groups["c"]));
        var chosen = date.Groups["a"].Length > 2 ? "ymd"
            : !isOrderGiven && (date.Groups["mark"].Value == "." || (first == second && third > 31)) ? "dmy"
            : order.Value;
        var (year, month, day) = chosen switch
        {
            "ymd" => (first, second, third),
            "dmy" => (third, second, first),
            "mdy" => (third, first, second),
            _ => throw new FerruleException(
                $"The order of day and month in {Outcome.Quoted(date.Value)} is unclear. Set the option dates to dmy, "
                + $"mdy or ymd."),
        };
        return new(year >= 100 ? year : year + (year < 70 ? 2000 : 1900), month, day);
    }
}
