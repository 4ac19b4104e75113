using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>Reads the values, times and qualities that messages spell. What cannot be read throws, with the reason.</summary>
internal static class FieldValues
{
    private const double LargestExactInteger = 1L << 53;

    public static string TextOf(JsonElement element)
    {
        try
        {
            return element.ValueKind == JsonValueKind.String ? element.GetString()! : element.GetRawText();
        }
        catch (InvalidOperationException)
        {
            throw new FerruleException("The field is not text in UTF-8.");
        }
    }

    /// <summary>The number that a text spells, with all its digits and not yet fitted to a type; null if it is none.</summary>
    public static Value? NumberOf(string text)
    {
        switch (text.ToUpperInvariant())
        {
            case "ON" or "YES" or "ONLINE":
                return 1;
            case "OFF" or "NO" or "OFFLINE":
                return 0;
        }

        if (ulong.TryParse(text, CultureInfo.InvariantCulture, out var unsigned)
            || (text is ['0', 'x' or 'X', .. var hex] && ulong.TryParse(hex, NumberStyles.AllowHexSpecifier, null, out unsigned)))
        {
            return Numbers.FromUnsigned(unsigned);
        }

        if (!((Value)text).TryConvert(DataType.Real, out var real))
        {
            return null;
        }

        // A double would drop digits, also of 9007199254740993.0.
        if (Math.Abs(real.AsReal()) >= LargestExactInteger
            && long.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var whole))
        {
            return whole;
        }

        return real;
    }

    /// <summary>Whether an integer would hold another number than the one that <see cref="NumberOf"/> was given.</summary>
    public static bool WouldBeRounded(Value number) => number.Type == DataType.Real
        && number.TryConvert(DataType.Integer, out _)
        && (!double.IsInteger(number.AsReal()) || Math.Abs(number.AsReal()) >= LargestExactInteger);

    /// <summary>A name such as <c>Good</c>, an OPC DA number, or true or false.</summary>
    public static Quality QualityOf(JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.True => Quality.Good,
        JsonValueKind.False => Quality.Bad,
        _ when TextOf(element) is var text && !text.Contains(',') && Enum.TryParse<Quality>(text, true, out var quality) =>
            quality.WithoutLimit(),
        _ => throw new FerruleException($"{Quoted(element)} is not a quality."),
    };

    /// <summary>ISO 8601, or a count since 1970 whose size tells its unit; null for anything else.</summary>
    public static long? TimeOf(JsonElement element, TimeZoneInfo zone)
    {
        var text = TextOf(element);
        if (decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var count))
        {
            return count switch
            {
                < 0 or > 1e20m => null,
                < 1e11m => (long)(count * UnixTime.Second),
                < 1e14m => (long)(count * 1000),
                < 1e17m => (long)count,
                _ => (long)(count / 1000),
            };
        }

        if (text is [_, _, _, _, '-', ..]
            && DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal, out var date))
        {
            var offset = date.Kind == DateTimeKind.Utc ? TimeSpan.Zero : zone.GetUtcOffset(date);
            return Math.Max(0, (date.Ticks - offset.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond);
        }

        return null;
    }

    public static string Quoted(JsonElement element) => Payload.Quoted(TextOf(element));
}
