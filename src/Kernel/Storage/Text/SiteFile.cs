using System.Text;

namespace Ferrule.Kernel;

/// <summary>The file beside the configuration file that gives this site's values, as lines of <c>NAME=value</c>.</summary>
internal static class SiteFile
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
                .Split('=', 2, StringSplitOptions.TrimEntries);
            if (parts is not [var name, var value] || !SiteVariables.IsName(name))
            {
                report(new SourceLine(Name, number), "This line is not of the form NAME=value.");
            }
            else if (value.Contains('\uFFFD'))
            {
                report(new SourceLine(Name, number), "This line is not UTF-8 text.");
            }
            else
            {
                values[name] = Unquote(value);
            }
        }

        return values;
    }

    public static string Line(string name, string value) =>
        $"{name}=\"{value.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\n", "\\n").Replace("\r", "\\r")}\"\n";

    private static string Unquote(string value) => value switch
    {
        ['\'', .. var plain, '\''] => plain,
        ['"', .. var escaped, '"'] => string.Join(
            '\\', escaped.Split("\\\\").Select(part => part.Replace("\\n", "\n").Replace("\\r", "\r").Replace("\\\"", "\""))),
        _ => value,
    };
}
