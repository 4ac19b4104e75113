using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Mqtt;

/// <summary>
/// Mends what small devices get wrong in JSON, so that a blemish in one field does not cost the others. It never guesses:
/// a word that JSON lacks, such as <c>nan</c>, becomes a string, and a message that is cut short stays unreadable.
/// </summary>
internal sealed partial class JsonRepair
{
    private static readonly SearchValues<byte> WordEnds = SearchValues.Create("{}[],:\" \t\r\n\0"u8);

    private readonly ArrayBufferWriter<byte> output = new();
    private int depth;
    private int documents;
    private bool awaitsValue;

    /// <summary>An array of the message's documents, of which there may be several; null if it holds anything else.</summary>
    public static ReadOnlyMemory<byte>? Mend(ReadOnlySpan<byte> message)
    {
        var repair = new JsonRepair();
        repair.output.Write("["u8);

        // A C program may send its whole buffer, with leftovers after the terminating zero.
        while (message is [not 0, ..])
        {
            var taken = repair.CopyToken(message);
            if (taken == 0)
            {
                return null;
            }

            message = message[taken..];
        }

        if (repair.depth != 0 || repair.documents == 0)
        {
            return null;
        }

        repair.output.Write("]"u8);
        return repair.output.WrittenMemory;
    }

    public static bool IsNumberOrBoolean(string word) => word is "true" or "false" || Number().IsMatch(word);

    [GeneratedRegex(@"^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?\z")]
    private static partial Regex Number();

    private static bool IsEscape(ReadOnlySpan<byte> text) => text switch
    {
        [_, (byte)'u', ..] => text.Length >= 6 && ushort.TryParse(text[2..6], NumberStyles.AllowHexSpecifier, null, out _),
        [_, var letter, ..] => "\"\\/bfnrt"u8.Contains(letter),
        _ => false,
    };

    /// <summary>Returns how many bytes it has taken; 0 if the text cannot be mended.</summary>
    private int CopyToken(ReadOnlySpan<byte> text)
    {
        var first = (char)text[0];
        if (first is ' ' or '\t' or '\r' or '\n')
        {
            output.Write(" "u8);
            return 1;
        }

        if (depth == 0 && first is not ('{' or '['))
        {
            return 0;
        }

        if (depth == 0 && documents++ > 0)
        {
            output.Write(","u8);
        }

        if (awaitsValue && first is ',' or '}')
        {
            output.Write("null"u8);
        }

        awaitsValue = first == ':';
        switch (first)
        {
            case '"':
                return CopyString(text);
            case '{' or '[':
                depth++;
                break;
            case '}' or ']':
                depth--;
                break;
            case not (',' or ':'):
                return CopyWord(text);
        }

        output.Write(text[..1]);
        return 1;
    }

    private int CopyString(ReadOnlySpan<byte> text)
    {
        output.Write("\""u8);
        for (var index = 1; index < text.Length; index++)
        {
            var next = text[index];
            if (next == '\\' && IsEscape(text[index..]))
            {
                output.Write(text.Slice(index, 2));
                index++;
            }
            else if (next is < (byte)' ' or (byte)'\\')
            {
                Encoding.ASCII.GetBytes($"\\u{next:x4}", output);
            }
            else
            {
                output.Write([next]);
                if (next == '"')
                {
                    return index + 1;
                }
            }
        }

        return 0;
    }

    private int CopyWord(ReadOnlySpan<byte> text)
    {
        var length = text.IndexOfAny(WordEnds);
        if (length < 0)
        {
            return 0;
        }

        var word = Encoding.Latin1.GetString(text[..length]);
        var quote = word == "null" || IsNumberOrBoolean(word) ? [] : "\""u8;
        output.Write(quote);
        output.Write(text[..length]);
        output.Write(quote);
        return length;
    }
}
