using System.Text.Encodings.Web;
using System.Text.Json;

namespace Ferrule.Modules.OpcUa;

/// <summary>Spells the values that the station has no type for.</summary>
internal static class VariantText
{
    /// <summary>Bytes are in hexadecimal. Zeros with which a controller has padded a string are left out.</summary>
    public static string ToText(object? value) =>
        value is byte[] bytes ? Convert.ToHexString(bytes) : value?.ToString()?.TrimEnd('\0') ?? "";

    public static string ToJson(Variant variant) => variant switch
    {
        { IsArray: true, Value: Array array } =>
            $"[{string.Join(',', array.Cast<object?>().Select(each => ToJson(new Variant(variant.Type, each))))}]",
        { Value: null } => "null",
        { Value: bool boolean } => boolean ? "true" : "false",
        { Value: Variant inner } => ToJson(inner),
        { IsNumber: true } when double.IsFinite(variant.Number) => Convert.ToString(variant.Value, CultureInfo.InvariantCulture)!,
        { IsNumber: true } => "null",
        _ => $"\"{JsonEncodedText.Encode(ToText(variant.Value), JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"",
    };
}
