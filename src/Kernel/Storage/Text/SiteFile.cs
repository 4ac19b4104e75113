using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>The file beside the configuration file that gives this site's values, as lines of <c>NAME=value</c>.</summary>
internal static partial class SiteFile
{
    public const string Name = "site.env";

    /// <summary>Reads the values. A report never repeats a line, which may be a password.</summary>
    public static Dictionary<string, string> Parse(byte[] bytes, Action<SourceLine, string> report)
    {
        var values = new Dictionary<string, string>();
        using var reader = new StreamReader(new MemoryStream(bytes), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        for (var number = 1; reader.ReadLine()?.Trim() is { } line; number++)
        {
            if (line is "" or ['#', ..])
            {
                continue;
            }

            var parts = (line.StartsWith("export ", StringComparison.Ordinal) ? line[7..] : line)
                .Split('=', 2);
            if (parts is not [var name, var value] || !SiteVariables.IsName(name.Trim()))
            {
                report(new SourceLine(Name, number), "This line is not of the form NAME=value.");
            }
            else if (value.Contains('\uFFFD'))
            {
                report(new SourceLine(Name, number), "This line is not UTF-8 text.");
            }
            else if (ReadValue(value) is { } text)
            {
                values[name.Trim()] = text;
            }
            else
            {
                report(new SourceLine(Name, number), "A value that begins with a quote has to end with it, on the same line.");
            }
        }

        return values;
    }

    public static string Line(string name, string value) =>
        $"{name}=\"{value.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\n", "\\n").Replace("\r", "\\r")}\"\n";

    [GeneratedRegex("""^(?:'(?<plain>[^']*)'|"(?<escaped>(?:[^"\\]|\\.)*)")(?:\s+#.*)?$""")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"\s#")]
    private static partial Regex CommentStart();

    /// <summary>The value without its quotes and any comment after it, as a shell reads it; null if a quote is astray.</summary>
    private static string? ReadValue(string written)
    {
        if (written.TrimStart() is not ['"' or '\'', ..])
        {
            return CommentStart().Split(written, 2)[0].Trim();
        }

        var quoted = Quoted().Match(written.TrimStart());
        if (!quoted.Success)
        {
            return null;
        }

        return quoted.Groups["plain"].Success ? quoted.Groups["plain"].Value : Unescape(quoted.Groups["escaped"].Value);
    }

    private static string Unescape(string text) => string.Join(
        '\\', text.Split("\\\\").Select(part => part.Replace("\\n", "\n").Replace("\\r", "\r").Replace("\\\"", "\"")));
}
