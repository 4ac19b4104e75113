using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace Ferrule.Modules.Mqtt;

/// <summary>The content of a message, parsed once for all its readers. What cannot be read throws, with the reason.</summary>
internal sealed class Payload(ReadOnlyMemory<byte> content) : IDisposable
{
    public const int MaxBytes = 1 << 20;

    private const long Year2000 = 946_684_800 * UnixTime.Second;

    private JsonDocument? document;

    public bool IsEmpty => content.IsEmpty;

    private ReadOnlyMemory<byte> Utf8Bytes => content switch
    {
        { Length: > MaxBytes } => throw new FerruleException($"The message is larger than {MaxBytes >> 20} MiB."),
        _ when !Utf8.IsValid(content.Span) => throw new FerruleException("The message is not text in UTF-8."),
        _ => content.Span.StartsWith("\uFEFF"u8) ? content[3..] : content,
    };

    private JsonElement Root
    {
        get
        {
            try
            {
                return (document ??= JsonDocument.Parse(Utf8Bytes)).RootElement;
            }
            catch (JsonException)
            {
                throw new FerruleException($"{Quoted(Text())} is not JSON.");
            }
        }
    }

    public static string Quoted(string text) => text.Length <= 60 ? $"'{text}'" : $"'{text[..60]}…'";

    /// <summary>A sample as it is published: its value, or null, with quality and time.</summary>
    public static byte[] Of(Sample sample) => Json(json =>
    {
        json.WriteStartObject();
        json.WritePropertyName("value");
        WriteValue(json, sample);
        json.WriteString("quality", NameOf(sample.Quality.WithoutLimit()));
        json.WriteString("time", UnixTime.ToMoment(sample.Time).UtcDateTime);
        json.WriteEndObject();
    });

    /// <summary>A written value: plain, or inside the objects that a path names.</summary>
    public static byte[] Of(Sample sample, string[] path) => path.Length == 0 && sample.Value.Type != DataType.Real
        ? Encoding.UTF8.GetBytes(sample.ToText())
        : Json(json =>
        {
            foreach (var name in path)
            {
                json.WriteStartObject();
                json.WritePropertyName(name);
            }

            WriteValue(json, sample);
            Array.ForEach(path, _ => json.WriteEndObject());
        });

    /// <summary>The value that a text spells. Nothing is rounded.</summary>
    public static Value Parse(string text, DataType type)
    {
        if (type == DataType.String)
        {
            return text;
        }

        Value given = text.Trim().Trim('"').ToUpperInvariant() switch
        {
            "ON" => "1",
            "OFF" => "0",
            var other => other,
        };
        return given.TryConvert(type, out var value) && (type != DataType.Integer || value.AsReal() == given.AsReal())
            ? value
            : throw new FerruleException($"{Quoted(text)} is not of type {type}.");
    }

    public static string TextOf(JsonElement element)
    {
        try
        {
            return element.ValueKind == JsonValueKind.String ? element.GetString()! : element.GetRawText();
        }
        catch (InvalidOperationException)
        {
            throw new FerruleException("The JSON has half a character in it.");
        }
    }

    /// <summary>A name such as <c>Good</c>, an OPC DA number, or true or false.</summary>
    public static Quality QualityOf(JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.True => Quality.Good,
        JsonValueKind.False => Quality.Bad,
        _ when TextOf(element) is var text && !text.Contains(',') && Enum.TryParse<Quality>(text, true, out var quality) =>
            quality.WithoutLimit(),
        _ => throw new FerruleException($"{Quoted(TextOf(element))} is not a quality."),
    };

    /// <summary>ISO 8601, or a count since 1970 whose size tells its unit.</summary>
    public static long TimeOf(JsonElement element, TimeZoneInfo zone)
    {
        var (text, time) = (TextOf(element), 0L);
        if (decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var count))
        {
            time = count switch
            {
                < 0 or > 1e20m => 0,
                < 1e11m => (long)(count * UnixTime.Second),
                < 1e14m => (long)(count * 1000),
                < 1e17m => (long)count,
                _ => (long)(count / 1000),
            };
        }
        else if (text is [_, _, _, _, '-', ..]
            && DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal, out var date))
        {
            var offset = date.Kind == DateTimeKind.Utc ? TimeSpan.Zero : zone.GetUtcOffset(date);
            time = (date.Ticks - offset.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond;
        }

        return time >= Year2000 ? time : throw new FerruleException($"{Quoted(text)} is not a time from the year 2000 on.");
    }

    public string Text() => Encoding.UTF8.GetString(Utf8Bytes.Span);

    /// <summary>The element at a path of names and positions, if the message has it.</summary>
    public JsonElement? Find(ReadOnlySpan<string> path)
    {
        var element = Root;
        foreach (var step in path)
        {
            if (element.ValueKind == JsonValueKind.Object && element.TryGetProperty(step, out var member))
            {
                element = member;
            }
            else if (element.ValueKind == JsonValueKind.Array && uint.TryParse(step, out var index)
                && index < element.GetArrayLength())
            {
                element = element[(int)index];
            }
            else
            {
                return null;
            }
        }

        return element;
    }

    public void Dispose() => document?.Dispose();

    private static string NameOf(Quality quality) => Enum.GetName(quality)
        ?? (quality.IsGood() ? nameof(Quality.Good) : quality.IsBad() ? nameof(Quality.Bad) : nameof(Quality.Uncertain));

    private static byte[] Json(Action<Utf8JsonWriter> write)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(bytes))
        {
            write(json);
        }

        return bytes.WrittenSpan.ToArray();
    }

    private static void WriteValue(Utf8JsonWriter json, Sample sample)
    {
        switch (sample.HasValue ? sample.Value.Type : (DataType?)null)
        {
            case null:
                json.WriteNullValue();
                break;
            case DataType.Boolean:
                json.WriteBooleanValue(sample.Value.AsBoolean());
                break;
            case DataType.Integer:
                json.WriteNumberValue(sample.Value.AsInteger());
                break;
            case DataType.Real:
                json.WriteNumberValue(sample.Value.AsReal());
                break;
            default:
                json.WriteStringValue(sample.ToText());
                break;
        }
    }
}
