using System.Buffers;
using System.Text;

namespace Ferrule.Modules.Jint;

/// <summary>
/// Converts between strings of bytes and JavaScript's strings. A byte that is no part of valid UTF-8 becomes a lone surrogate
/// from U+DC80 up, so that binary data comes back unchanged.
/// </summary>
internal static class LosslessText
{
    private const int Escape = 0xDC00;

    public static string Decode(ScriptValue value)
    {
        var bytes = value.AsBytes();
        if (Ascii.IsValid(bytes))
        {
            return bytes;
        }

        var text = new StringBuilder();
        for (ReadOnlySpan<byte> rest = value.ToArray(); !rest.IsEmpty;)
        {
            var valid = Rune.DecodeFromUtf8(rest, out var rune, out var length) == OperationStatus.Done;
            _ = valid ? text.Append(rune.ToString()) : text.Append((char)(Escape + rest[0]));
            rest = rest[(valid ? length : 1)..];
        }

        return text.ToString();
    }

    public static ScriptValue Encode(string text)
    {
        ByteText.CheckLength(text.Length);
        if (!text.AsSpan().ContainsAnyInRange('\uDC80', '\uDCFF'))
        {
            return ScriptValue.FromText(text);
        }

        var bytes = new StringBuilder();
        for (var rest = text.AsSpan(); !rest.IsEmpty;)
        {
            Rune.DecodeFromUtf16(rest, out var rune, out var length);
            _ = rest[0] is >= '\uDC80' and <= '\uDCFF'
                ? bytes.Append((char)(rest[0] - Escape))
                : bytes.Append(ByteText.Encode(rune.ToString()));
            rest = rest[length..];
        }

        return ScriptValue.FromBytes(bytes.ToString());
    }
}
