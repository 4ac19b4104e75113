using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>Makes the content of the messages that the station sends.</summary>
internal static class PayloadWriter
{
    /// <summary>A sample as it is published: its value, or null, with quality and time.</summary>
    public static byte[] Published(Sample sample) => Json(json =>
    {
        json.WriteStartObject();
        json.WritePropertyName("value");
        WriteValue(json, sample);
        json.WriteString("quality", NameOf(sample.Quality.WithoutLimit()));
        json.WriteString("time", UnixTime.ToMoment(sample.Time).UtcDateTime);
        json.WriteEndObject();
    });

    /// <summary>A value for a device: plain, or inside the objects and records that a path names.</summary>
    public static byte[] Written(Sample sample, FieldPath path, DeviceWords? words)
    {
        var word = words?.WordFor(sample.Value.AsInteger());
        if (path.IsEmpty && sample.Value.Type != DataType.Real)
        {
            return Encoding.UTF8.GetBytes(word?.Text ?? sample.ToText());
        }

        return Json(json =>
        {
            var closers = OpenPath(json, path);
            if (word is null)
            {
                WriteValue(json, sample);
            }
            else if (word.IsJsonString)
            {
                json.WriteStringValue(word.Text);
            }
            else
            {
                json.WriteRawValue(word.Text);
            }

            while (closers.TryPop(out var close))
            {
                close();
            }
        });
    }

    /// <summary>Whether a message can be built from a path: each filter has to spell out the members of its record.</summary>
    public static bool CanWrite(FieldPath path)
    {
        foreach (var (index, step) in path.Steps.Index())
        {
            if (step.Filter is { } filter && !SpellsOutRecord(filter, path.Steps.ElementAtOrDefault(index + 1)))
            {
                return false;
            }
        }

        return true;
    }

    private static bool SpellsOutRecord(Condition[] filter, PathStep? next) => next is { Filter: null }
        && Array.TrueForAll(filter, condition => condition is { Member: [var name], Literal: not null } && name != next.Name);

    private static Stack<Action> OpenPath(Utf8JsonWriter json, FieldPath path)
    {
        var closers = new Stack<Action>();
        Condition[] recordKeys = [];
        foreach (var step in path.Steps)
        {
            if (step.Filter is { } filter)
            {
                json.WriteStartArray();
                closers.Push(json.WriteEndArray);
                recordKeys = filter;
                continue;
            }

            json.WriteStartObject();
            closers.Push(json.WriteEndObject);
            foreach (var key in recordKeys)
            {
                json.WritePropertyName(key.Member[0]);
                key.Literal!.Value.WriteTo(json);
            }

            recordKeys = [];
            json.WritePropertyName(step.Name);
        }

        return closers;
    }

    private static string NameOf(Quality quality) => Enum.GetName(quality) ?? quality switch
    {
        _ when quality.IsGood() => nameof(Quality.Good),
        _ when quality.IsBad() => nameof(Quality.Bad),
        _ => nameof(Quality.Uncertain),
    };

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
