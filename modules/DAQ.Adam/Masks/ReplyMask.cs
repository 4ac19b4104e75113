using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Adam;

/// <summary>What a reply has to look like, and where in it the value is.</summary>
internal sealed partial class ReplyMask
{
    private const int MaxLength = 200;

    /// <summary>Stands for any character in the fixed parts. No reply holds it.</summary>
    private const char Any = '\0';

    private string before = "";
    private string after = "";
    private char kind;
    private int? width;

    private ReplyMask(string text) => Text = text;

    public string Text { get; }

    /// <summary>Whether the value is a number, rather than the text that follows the mask.</summary>
    public bool ReadsNumber => kind != default;

    public static ReplyMask Parse(string text)
    {
        var mask = new ReplyMask(text);
        var fixedPart = new StringBuilder();
        var isSound = text.Length <= MaxLength && AdamWire.IsPrintable(text);
        foreach (var token in isSound ? Token().Matches(text).Select(each => each.Groups) : [])
        {
            var count = token["count"].Success ? int.Parse(token["count"].Value, CultureInfo.InvariantCulture) : (int?)null;
            switch (token["escape"].Value)
            {
                case "" when token[0].Value != @"\":
                    fixedPart.Append(token[0].Value[0]);
                    break;
                case "?":
                    fixedPart.Append(Any, count ?? 1);
                    break;
                case [var format] when !mask.ReadsNumber && count != 0:
                    (mask.before, mask.kind, mask.width) = (fixedPart.ToString(), format, count);
                    fixedPart.Clear();
                    break;
                default:
                    isSound = false;
                    break;
            }
        }

        (mask.before, mask.after) = mask.ReadsNumber ? (mask.before, fixedPart.ToString()) : (fixedPart.ToString(), "");
        return isSound
            ? mask
            : throw new FerruleException(
                $@"A reply mask is up to {MaxLength} ASCII characters, with at most one of \d, \h, \x and \o. "
                + @"\? is any character, {7} after one of these gives its length, and \\ is a backslash.");
    }

    public ChannelStatus Read(string reply, out Value value)
    {
        value = default;
        var length = reply.Length - before.Length - after.Length;
        if (length < 0 || !Fits(before, reply.AsSpan(0, before.Length)) || !Fits(after, reply.AsSpan(^after.Length..)))
        {
            return ChannelStatus.FormatError;
        }

        var data = reply.AsSpan(before.Length, length);
        if (!ReadsNumber)
        {
            value = data.ToString();
            return ChannelStatus.Normal;
        }

        // These two are how a module says that its thermocouple is open or out of range.
        var isOffScale = width is null && kind == 'd' && data is "+9999" or "-0000";
        if (isOffScale || length != (width ?? length) || Number(data) is not { } number)
        {
            return ChannelStatus.DataError;
        }

        value = number;
        return ChannelStatus.Normal;
    }

    private static bool Fits(string pattern, ReadOnlySpan<char> text)
    {
        for (var index = 0; index < pattern.Length; index++)
        {
            if (pattern[index] != Any && pattern[index] != text[index])
            {
                return false;
            }
        }

        return true;
    }

    [GeneratedRegex(@"\\\\|\\(?<escape>[dhxo?])(\{(?<count>[0-9]{1,3})\})?|.")]
    private static partial Regex Token();

    private double? Number(ReadOnlySpan<char> data) => kind switch
    {
        'd' => AdamNumbers.Decimal(data),
        'o' => AdamNumbers.Octal(data),
        _ => AdamNumbers.Hexadecimal(data, isSigned: kind == 'x'),
    };
}
