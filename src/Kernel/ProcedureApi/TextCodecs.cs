using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary><c>SYS.strEncode</c>, <c>strDecode</c> and <c>strCodeConv</c>, over strings of bytes.</summary>
internal static partial class TextCodecs
{
    private const int BytesPerLine = 16;
    private const int Base64Line = 76;

    public static string Encode(string bytes, string kind, string option) => kind switch
    {
        "PathEl" => Map(bytes, symbol => symbol switch { '/' => "%2f", '%' => "%25", _ => null }),
        "HttpURL" => Map(bytes, symbol => symbol is '%' or ' ' or '\t' or > '\x7F' ? $"%{(int)symbol:X2}" : null),
        "Custom" => Map(bytes, symbol => option.Contains(symbol) ? $"%{(int)symbol:X2}" : null),
        "HTML" => XmlText.Escape(bytes),
        "JavaScript" => Map(bytes, symbol => symbol == '\n' ? @"\n" : null),
        "SQL" when option.Length > 0 => Map(bytes, symbol => option.Contains(symbol) ? new string(symbol, 2) : null),
        "SQL" => Map(bytes, symbol => symbol is '\'' or '"' or '`' or '\\' ? $"\\{symbol}" : null),
        "FormatPrint" => Map(bytes, symbol => symbol == '%' ? "%%" : null),
        "OscdID" => Map(bytes, symbol => " /\\&()[]!~`@%^-+=*{}:;\"'<>?.,".Contains(symbol) ? "_" : null),
        "ToLower" => Map(bytes, symbol => char.IsAsciiLetterUpper(symbol) ? ((char)(symbol | 0x20)).ToString() : null),
        "Base64" => Lines(Convert.ToBase64String(Encoding.Latin1.GetBytes(bytes)), option),
        "Bin" => string.Concat(HexByte().Matches(bytes).Select(match => (char)ByteText.ParseInteger(match.ValueSpan, 16))),
        "Reverse" => string.Concat(bytes.Reverse()),
        "ShieldSimb" => Backslashed().Replace(bytes, match => Unshield(match.ValueSpan[1..]).ToString()),
        _ => "",
    };

    public static string Decode(string bytes, string kind, string option) => kind switch
    {
        "PathEl" or "HttpURL" or "Custom" => ByteText.Unescape(bytes),
        "Base64" => FromBase64(bytes),
        "Bin" => ToHex(bytes, option),
        _ => "",
    };

    /// <summary>
    /// Converts between two character sets. An empty name means UTF-8, and an unknown one leaves the bytes alone.
    /// </summary>
    public static string Recode(string bytes, string from, string to) =>
        CharacterSet(from) is { } source && CharacterSet(to) is { } target
            ? Encoding.Latin1.GetString(Encoding.Convert(source, target, Encoding.Latin1.GetBytes(bytes)))
            : bytes;

    private static Encoding? CharacterSet(string name)
    {
        try
        {
            var encoding = (Encoding)CodePages.Find(name.Split('/')[0].ToUpperInvariant() switch
            {
                "" => "UTF-8",
                "UCS2" or "UCS-2" or "UCS-2LE" or "UTF16" => "UTF-16",
                "UCS-2BE" => "UTF-16BE",
                var other => other,
            }).Clone();
            encoding.DecoderFallback = DecoderFallback.ReplacementFallback;
            return encoding;
        }
        catch (FerruleException)
        {
            return null;
        }
    }

    private static string Map(string bytes, Func<char, string?> replacement)
    {
        var result = new StringBuilder(bytes.Length);
        foreach (var symbol in bytes)
        {
            _ = replacement(symbol) is { } text ? result.Append(text) : result.Append(symbol);
        }

        return result.ToString();
    }

    private static string Lines(string text, string separator)
    {
        ByteText.CheckLength((long)text.Length / Base64Line * separator.Length);
        return string.Join(separator, text.Chunk(Base64Line).Select(line => new string(line)));
    }

    private static string ToHex(string bytes, string separator)
    {
        ByteText.CheckLength(bytes.Length * (2L + separator.Length));
        var lines = bytes.Chunk(BytesPerLine).Select((line, number) =>
        {
            var hex = string.Join(separator == "<text>" ? " " : separator, line.Select(symbol => $"{(int)symbol:X2}"));
            var shown = line.Select(symbol => symbol is >= ' ' and <= '~' ? symbol : '.');
            return separator == "<text>" ? $"{number * BytesPerLine:x2}  {hex,-47}   {string.Concat(shown)}" : hex;
        });
        return string.Join(separator.Length > 0 ? "\n" : "", lines);
    }

    private static string FromBase64(string text)
    {
        var bytes = new byte[text.Length];
        return Convert.TryFromBase64String(text, bytes, out var length) ? Encoding.Latin1.GetString(bytes, 0, length) : "";
    }

    private static char Unshield(ReadOnlySpan<char> escape) => escape switch
    {
        ['x' or 'X', _, _] => (char)ByteText.ParseInteger(escape[1..], 16),
        [_, _, _] => (char)(byte)ByteText.ParseInteger(escape, 8),
        _ => "abfnrtv".IndexOf(escape[0]) is >= 0 and var index ? "\a\b\f\n\r\t\v"[index] : escape[0],
    };

    [GeneratedRegex("[0-9a-fA-F].?", RegexOptions.Singleline)]
    private static partial Regex HexByte();

    [GeneratedRegex(@"\\([xX][0-9a-fA-F]{2}|[0-7]{3}|.)", RegexOptions.Singleline)]
    private static partial Regex Backslashed();
}
