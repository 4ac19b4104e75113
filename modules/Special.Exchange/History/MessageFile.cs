using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Exchange;

/// <summary>OpenSCADA's <c>.msg</c> file, in its plain or its XML form.</summary>
internal static partial class MessageFile
{
    private const long MaxMessage = 1 << 20;

    public static void Read(Upload file, MessageImport import, Outcome outcome)
    {
        if (file.StartsWith("FSArch "u8))
        {
            var charset = TextFile.Lines(file, Encoding.Latin1).First().Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .ElementAtOrDefault(2);
            foreach (var (index, line) in TextFile.Lines(file, TextFile.Lenient(charset ?? ""), '\n').Index().Skip(1)
                .Where(each => each.Item.Length > 0))
            {
                outcome.Try(
                    file.Name, index + 1, () => import.Add(line.Split(' ', 4) is [var time, var level, var category, var text]
                    ? Parse(time.Split(':')[0], time.Split(':').ElementAtOrDefault(1), level, Unescape(category), Unescape(text))
                    : throw Unreadable()));
            }

            return;
        }

        using var content = file.Open();
        var count = 0L;
        foreach (var item in XmlItems.Read(content, MaxMessage, "m"))
        {
            string? Get(string name) => (string?)item.Attribute(name);

            outcome.Try(
                file.Name, ++count, () => import.Add(Parse(Get("tm"), Get("tmu"), Get("lv"), Get("cat") ?? "", item.Value)));
        }

        if (count == 0)
        {
            outcome.Note($"{file.Name} is XML, but holds no messages.");
        }
    }

    private static Message Parse(string? seconds, string? microseconds, string? level, string category, string text) =>
        uint.TryParse(seconds, NumberStyles.AllowHexSpecifier, null, out var time)
        && int.TryParse(microseconds ?? "0", NumberStyles.None, null, out var fraction) && fraction < UnixTime.Second
        && sbyte.TryParse(level, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)

            // Later releases add a second digit to the level.
            ? new(
                (time * UnixTime.Second) + fraction, category, Math.Clamp(number is > -10 and < 10 ? number : number / 10, -7, 7),
                text)
            : throw Unreadable();

    private static FerruleException Unreadable() => new("This is not a message with a time, a level, a category and a text.");

    private static string Unescape(string text) =>
        text == "%20" ? "" : Escape().Replace(text, match => ((char)Convert.ToByte(match.Value[1..], 16)).ToString());

    [GeneratedRegex("%[0-7][0-9A-Fa-f]")]
    private static partial Regex Escape();
}
