using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>
/// C's calendar functions for procedures. Times are seconds since 1970, and names of days and months are English.
/// </summary>
internal static partial class CalendarText
{
    public const string DefaultFormat = "%Y-%m-%d %H:%M:%S";

    private static readonly DateTimeFormatInfo Names = DateTimeFormatInfo.InvariantInfo;

    /// <summary>
    /// Writes second, minute, hour, day, month (from 0), year, weekday, day of the year and summer time to arguments.
    /// </summary>
    public static long Split(long seconds, TimeZoneInfo zone, ScriptArguments arguments, int first)
    {
        var time = Local(seconds, zone);
        int[] parts =
        [
            time.Second, time.Minute, time.Hour, time.Day, time.Month - 1, time.Year, (int)time.DayOfWeek, time.DayOfYear - 1,
            zone.IsDaylightSavingTime(time) ? 1 : 0,
        ];
        for (var index = 0; index < parts.Length; index++)
        {
            arguments.Write(first + index, parts[index]);
        }

        return seconds;
    }

    /// <summary>
    /// The time of the parts that <see cref="Split"/> gives. Those out of range carry over, and all are written back.
    /// </summary>
    public static long Join(TimeZoneInfo zone, ScriptArguments parts)
    {
        var seconds = Seconds(
            zone, parts.Integer(5, 1900), parts.Integer(4), parts.Integer(3), Clock(parts.Real(2), parts.Real(1), parts.Real(0)));
        return seconds == -1 ? -1 : Split(seconds, zone, parts, 0);
    }

    public static string Format(long seconds, string format, TimeZoneInfo zone)
    {
        var time = Local(seconds, zone);
        return Conversion().Replace(Expand(format), match =>
        {
            var text = Field(time, match.Value[^1], zone) ?? match.Value;
            return match.Value[1] == '-' ? text[..^1].TrimStart('0', ' ') + text[^1] : text;
        });
    }

    /// <summary>Reads as much of a text as fits the format.</summary>
    public static long Parse(string text, string format, TimeZoneInfo zone)
    {
        var fields = new Dictionary<char, long>();
        var rest = text.AsSpan();
        for (var pattern = Expand(format).AsSpan(); !pattern.IsEmpty;)
        {
            var code = pattern is ['%', var letter, ..] ? letter : '\0';
            if (char.IsWhiteSpace(pattern[0]) || code is 'n' or 't')
            {
                rest = rest.TrimStart();
            }
            else if (code is '\0' or '%' ? !Skip(ref rest, pattern[..1]) : !Read(ref rest, code, fields))
            {
                break;
            }

            pattern = pattern[(code == '\0' ? 1 : 2)..];
        }

        long Get(char code, long absent = 0) => fields.GetValueOrDefault(code, absent);
        var year = Get('Y', fields.ContainsKey('y') ? Get('y') + (Get('y') < 69 ? 2000 : 1900) : 1970);
        var clock = Clock(Get('H', (Get('I') % 12) + (Get('p') * 12)), Get('M'), Get('S') - Get('z'));
        return Get(
            's', Seconds(fields.ContainsKey('z') ? TimeZoneInfo.Utc : zone, year, Get('m', 1) - 1, Get('d', Get('j', 1)), clock));
    }

    private static double Clock(double hours, double minutes, double seconds) =>
        (Math.Truncate(hours) * 3600) + (Math.Truncate(minutes) * 60) + Math.Truncate(seconds);

    private static long Seconds(TimeZoneInfo zone, long year, long month, long day, double clock)
    {
        try
        {
            var local = new DateTime(checked((int)year), 1, 1).AddMonths(checked((int)month)).AddDays(day - 1).AddSeconds(clock);
            return new DateTimeOffset(local, zone.GetUtcOffset(local)).ToUnixTimeSeconds();
        }
        catch (Exception error) when (error is ArgumentException or OverflowException)
        {
            return -1;
        }
    }

    private static DateTimeOffset Local(long seconds, TimeZoneInfo zone) => seconds is > -62_135_500_000 and < 253_402_200_000
        ? TimeZoneInfo.ConvertTime(DateTimeOffset.FromUnixTimeSeconds(seconds), zone)
        : throw new FerruleException($"The time {seconds} is outside the calendar.");

    private static string Expand(string format) => Conversion().Replace(format, match => match.Value[^1] switch
    {
        'c' => "%a %b %e %H:%M:%S %Y",
        'D' or 'x' => "%m/%d/%y",
        'F' => "%Y-%m-%d",
        'R' => "%H:%M",
        'r' => "%I:%M:%S %p",
        'T' or 'X' => "%H:%M:%S",
        _ => match.Value,
    });

    private static string? Field(DateTimeOffset time, char code, TimeZoneInfo zone)
    {
        var day = time.DateTime;
        FormattableString? text = code switch
        {
            'a' => $"{day:ddd}",
            'A' => $"{day:dddd}",
            'b' or 'h' => $"{day:MMM}",
            'B' => $"{day:MMMM}",
            'C' => $"{day.Year / 100:D2}",
            'd' => $"{day:dd}",
            'e' => $"{day.Day,2}",
            'G' => $"{ISOWeek.GetYear(day)}",
            'H' => $"{day:HH}",
            'I' => $"{day:hh}",
            'j' => $"{day.DayOfYear:D3}",
            'k' => $"{day.Hour,2}",
            'l' => $"{((day.Hour + 11) % 12) + 1,2}",
            'm' => $"{day:MM}",
            'M' => $"{day:mm}",
            'n' => $"\n",
            'p' => $"{day:tt}",
            's' => $"{time.ToUnixTimeSeconds()}",
            'S' => $"{day:ss}",
            't' => $"\t",
            'u' => $"{(((int)day.DayOfWeek + 6) % 7) + 1}",
            'U' => $"{(day.DayOfYear + 6 - (int)day.DayOfWeek) / 7:D2}",
            'V' => $"{ISOWeek.GetWeekOfYear(day):D2}",
            'w' => $"{(int)day.DayOfWeek}",
            'W' => $"{(day.DayOfYear + 6 - (((int)day.DayOfWeek + 6) % 7)) / 7:D2}",
            'y' => $"{day:yy}",
            'Y' => $"{day.Year}",
            'z' => $"{(time.Offset < TimeSpan.Zero ? '-' : '+')}{time.Offset:hhmm}",
            'Z' =>
                $"{(zone == TimeZoneInfo.Utc ? "GMT" : zone.IsDaylightSavingTime(time) ? zone.DaylightName : zone.StandardName)}",
            '%' => $"%",
            _ => (FormattableString?)null,
        };
        return text is null ? null : ByteText.Encode(FormattableString.Invariant(text));
    }

    private static bool Skip(ref ReadOnlySpan<char> rest, ReadOnlySpan<char> expected)
    {
        var found = !expected.IsEmpty && rest.StartsWith(expected, StringComparison.OrdinalIgnoreCase);
        rest = rest[(found ? expected.Length : 0)..];
        return found;
    }

    private static bool Read(ref ReadOnlySpan<char> rest, char code, Dictionary<char, long> fields)
    {
        rest = rest.TrimStart();
        string[]? words = code switch
        {
            'b' or 'B' or 'h' => [.. Names.MonthNames[..12], .. Names.AbbreviatedMonthNames[..12]],
            'a' or 'A' => [.. Names.DayNames, .. Names.AbbreviatedDayNames],
            'p' => ["AM", "PM"],
            'Z' => ["GMT", "UTC"],
            _ => null,
        };
        for (var index = 0; index < words?.Length; index++)
        {
            if (Skip(ref rest, words[index]))
            {
                var isMonth = code is 'b' or 'B' or 'h';
                fields[isMonth ? 'm' : code] = isMonth ? (index % 12) + 1 : index;
                return true;
            }
        }

        if (code == 'z' && Offset().Match(rest.ToString()) is { Success: true } offset)
        {
            long Part(int group) => ByteText.ParseInteger(offset.Groups[group].ValueSpan, 10);
            var minutes = (Part(1) * 60) + Part(2);
            fields[code] = minutes * (rest[0] == '-' ? -60 : 60);
            return Skip(ref rest, offset.ValueSpan);
        }

        var digits = rest[..Math.Min(rest.Length, code switch { 's' => 18, 'Y' => 4, 'j' => 3, _ => 2 })];
        digits = digits.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? digits[..end] : digits;
        if (words is not null || digits.IsEmpty)
        {
            return false;
        }

        fields[code switch { 'e' => 'd', 'k' => 'H', 'l' => 'I', _ => code }] = ByteText.ParseInteger(digits, 10);
        return Skip(ref rest, digits);
    }

    [GeneratedRegex("%-?.", RegexOptions.Singleline)]
    private static partial Regex Conversion();

    [GeneratedRegex("^(?:Z|[-+]([0-9]{2}):?([0-9]{2})?)")]
    private static partial Regex Offset();
}
