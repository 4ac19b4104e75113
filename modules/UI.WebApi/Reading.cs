using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ferrule.Modules.WebApi;

/// <summary>A sample as clients get it. A bad one has no value, and <c>cause</c> refines any quality but plain good.</summary>
internal sealed record Reading(
    string Tag,
    object? Value,
    DateTime Time,
    string Quality,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Cause = null)
{
    private const string NoSuchTag = "NoSuchTag";
    private const int LimitBits = 3;

    public static Reading Of(string tag, in Sample sample) =>
        new(tag, sample.HasValue ? Plain(sample.Value) : null, Moment(sample.Time), ClassOf(sample.Quality), CauseOf(sample.Quality));

    public static Reading Missing(string tag, long time) => new(tag, null, Moment(time), ClassOf(Kernel.Quality.Bad), NoSuchTag);

    public static DateTime Moment(long time) => UnixTime.ToMoment(Math.Clamp(time, 0, UnixTime.Max)).UtcDateTime;

    public static object? Plain(Value value) => value.Type switch
    {
        DataType.Boolean => value.AsBoolean(),
        DataType.Integer => value.Bits,
        DataType.Real => double.IsFinite(value.AsReal()) ? value.AsReal() : null,
        _ => value.ToString(),
    };

    /// <summary>The same JSON as the record's, without allocating, for subscriptions. A null sample is a tag that does not exist.</summary>
    public static void Write(Utf8JsonWriter json, JsonEncodedText tag, in Sample? current, long now)
    {
        var sample = current ?? Sample.Bad(now);
        json.WriteStartObject();
        json.WriteString("tag"u8, tag);
        json.WritePropertyName("value"u8);
        switch (sample.HasValue ? sample.Value.Type : (DataType?)null)
        {
            case null:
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
        if ((current is null ? NoSuchTag : CauseOf(sample.Quality)) is { } cause)
        {
            json.WriteString("cause"u8, cause);
        }

        json.WriteEndObject();
    }

    private static string ClassOf(Quality quality) => quality.IsGood() ? "good" : quality.IsBad() ? "bad" : "uncertain";

    private static string? CauseOf(Quality quality) => (Quality)((int)quality & ~LimitBits) switch
    {
        Kernel.Quality.Good or Kernel.Quality.Uncertain or Kernel.Quality.Bad => null,
        var cause => cause.ToString(),
    };
}
