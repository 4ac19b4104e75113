using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ferrule.Modules.WebApi;

/// <summary>A sample as clients get it. A bad one has no value, and <c>cause</c> refines any quality but plain good.</summary>
internal sealed record Reading(
    string Tag,
    object? Value,
    DateTime Time,
    string Quality,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Cause = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Limit = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool Partial = false)
{
    private const string NoSuchTag = "NoSuchTag";

    public static Reading Of(string tag, in Sample sample) => new(
        tag,
        sample.HasValue ? Plain(sample.Value) : null,
        Moment(sample.Time),
        ClassOf(sample.Quality),
        CauseOf(sample.Quality),
        LimitOf(sample.Quality));

    public static Reading Of(string tag, in HistoryValue result) =>
        Of(tag, result.Sample) with { Partial = result.Marks.HasFlag(HistoryMarks.Partial) };

    public static Reading Of(TagItem item, in Sample sample) => Of(item.Name, sample) with { Cause = CauseOf(item, sample) };

    public static DateTime Moment(long time) => UnixTime.ToMoment(Math.Clamp(time, 0, UnixTime.Max)).UtcDateTime;

    public static DateTime? Moment(long? time) => time is { } known ? Moment(known) : null;

    public static object? Plain(Value value) => value.Type switch
    {
        DataType.Boolean => value.AsBoolean(),
        DataType.Integer => value.Bits,
        DataType.Real => double.IsFinite(value.AsReal()) ? value.AsReal() : null,
        _ => value.ToString(),
    };

    /// <summary>The same JSON as the record's, without allocating, for subscriptions.</summary>
    public static void Write(Utf8JsonWriter json, TagItem item, in Sample sample)
    {
        json.WriteStartObject();
        json.WriteString("tag"u8, item.Name);
        json.WritePropertyName("value"u8);
        switch (sample.HasValue ? sample.Value.Type : (DataType?)null)
        {
            case null:
            case DataType.Real when !double.IsFinite(sample.Value.AsReal()):
                json.WriteNullValue();
                break;
            case DataType.Boolean:
                json.WriteBooleanValue(sample.Value.Bits != 0);
                break;
            case DataType.Integer:
                json.WriteNumberValue(sample.Value.Bits);
                break;
            case DataType.Real:
                json.WriteNumberValue(sample.Value.AsReal());
                break;
            default:
                json.WriteStringValue(sample.Value.ToString());
                break;
        }

        json.WriteString("time"u8, Moment(sample.Time));
        json.WriteString("quality"u8, ClassOf(sample.Quality));
        if (CauseOf(item, sample) is { } cause)
        {
            json.WriteString("cause"u8, cause);
        }

        if (LimitOf(sample.Quality) is { } limit)
        {
            json.WriteString("limit"u8, limit);
        }

        json.WriteEndObject();
    }

    private static string ClassOf(Quality quality) => quality.IsGood() ? "good" : quality.IsBad() ? "bad" : "uncertain";

    private static string? LimitOf(Quality quality) => quality.Limit() switch
    {
        LimitBits.Low => "low",
        LimitBits.High => "high",
        _ => null,
    };

    private static string? CauseOf(TagItem item, in Sample sample) =>
        sample.HasValue || item.Exists ? CauseOf(sample.Quality) : NoSuchTag;

    private static string? CauseOf(Quality quality) => quality.WithoutLimit() switch
    {
        Kernel.Quality.Good or Kernel.Quality.Uncertain or Kernel.Quality.Bad => null,
        var cause => cause.ToString(),
    };
}
