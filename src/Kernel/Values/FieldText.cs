namespace Ferrule.Kernel;

/// <summary>Converts between the text of a field or column and the .NET value behind it.</summary>
internal static class FieldText
{
    public static FieldType TypeOf(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.String => FieldType.Text,
        TypeCode.Boolean => FieldType.Boolean,
        TypeCode.Double => FieldType.Real,
        TypeCode.Int32 or TypeCode.Int64 or TypeCode.Byte => FieldType.Integer,
        _ when type == typeof(DateTimeOffset) => FieldType.Time,
        _ => throw new NotSupportedException($"A field cannot be of type {type.Name}."),
    };

    public static Choice[]? ChoicesOf(Type type) =>
        type.IsEnum ? [.. Enum.GetValues(type).Cast<Enum>().Select(each => new Choice(Format(each), each.ToString()))] : null;

    public static string Format(object? value) => value switch
    {
        null => "",
        string text => text,
        bool flag => flag ? "1" : "0",
        Enum choice => choice.ToString("D"),
        double real => real.ToString("R", CultureInfo.InvariantCulture).Replace('E', 'e'),
        DateTimeOffset moment => Format(moment.ToUnixTimeSeconds()),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    public static object Parse(string text, Type type, double min, double max, out string? remark)
    {
        remark = null;
        var kind = TypeOf(type);
        if (kind == FieldType.Text)
        {
            return text;
        }

        if (!((Value)text).TryConvert(DataType.Real, out var parsed))
        {
            throw new FerruleException(kind == FieldType.Boolean ? $"'{text}' is not 0 or 1." : NotANumber(text));
        }

        if (kind == FieldType.Boolean)
        {
            return parsed.AsBoolean();
        }

        var given = parsed.AsReal();
        var number = Math.Clamp(given, min, max);
        if (kind == FieldType.Time)
        {
            number = Math.Clamp(number, 0, UnixTime.Max / UnixTime.Second);
        }
        else if (kind == FieldType.Integer && type != typeof(long))
        {
            number = Math.Clamp(number, int.MinValue, int.MaxValue);
        }

        if (number != given)
        {
            remark = $"{text.Trim()} is out of range, so {Format(number)} is used.";
        }

        if (kind == FieldType.Real)
        {
            return number;
        }

        if (number != Math.Floor(number))
        {
            throw new FerruleException($"'{text}' is not a whole number.");
        }

        // Parsed again as an integer, because a double cannot hold every long.
        var whole = remark is null ? ((Value)text).AsInteger() : (long)number;
        return kind == FieldType.Time ? DateTimeOffset.FromUnixTimeSeconds(whole)
            : type.IsEnum ? Enum.ToObject(type, whole)
            : Convert.ChangeType(whole, type, CultureInfo.InvariantCulture);
    }

    public static string NotANumber(string text) =>
        $"'{Shorten(text)}' is not a number{(text.Contains(',') ? "; write decimals with a point" : "")}.";

    public static string Shorten(string text) => text.Length <= 200 ? text : $"{text.AsSpan(0, 200)}…";
}
