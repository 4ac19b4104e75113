using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ferrule.Client;

internal static class Json
{
    public static JsonSerializerOptions Options { get; } = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase), new PlainValues() },
    };

    /// <summary>Reads what is declared as an object as a bool, long, double or string, and not as a JSON element.</summary>
    private sealed class PlainValues : JsonConverter<object>
    {
        public override object? Read(
            ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.TokenType switch
            {
                JsonTokenType.True or JsonTokenType.False => reader.GetBoolean(),
                JsonTokenType.Number when reader.TryGetInt64(out var integer) => integer,
                JsonTokenType.Number => reader.GetDouble(),
                _ => reader.GetString(),
            };

        public override void Write(Utf8JsonWriter writer, object value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(
                writer, value, value.GetType() is var type && type != typeof(object) ? type : throw new JsonException(), options);
    }
}
