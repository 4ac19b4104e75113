using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>Output for people and for scripts, and the one kind of input that must not be echoed.</summary>
internal static class Terminal
{
    /// <summary>Text without the control characters that could forge a line or steer the terminal.</summary>
    public static string OneLine(string text) => text.Any(char.IsControl)
        ? string.Concat(text.Select(c => c == '\n' ? "\\n" : char.IsControl(c) ? $"\\x{(int)c:X2}" : c.ToString()))
        : text;

    public static string Time(long time) =>
        UnixTime.ToMoment(time).ToLocalTime().ToString("yyyy-MM-dd'T'HH:mm:ss.fffzzz", CultureInfo.InvariantCulture);

    public static void WriteJson(JsonNode node) =>
        Console.Out.WriteLine(
            node.ToJsonString(new JsonSerializerOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }));

    /// <summary>Writes rows with their columns lined up.</summary>
    public static void WriteTable(IEnumerable<string[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, OneLine)).ToList();
        var widths = cells.SelectMany(row => row.Index()).GroupBy(cell => cell.Index, cell => cell.Item.Length)
            .Select(each => each.Max()).ToList();
        var text = new StringBuilder();
        foreach (var row in cells)
        {
            text.AppendLine(string.Join("  ", row.Select((cell, index) => cell.PadRight(Math.Min(widths[index], 60)))).TrimEnd());
        }

        Console.Out.Write(text);
    }

    /// <summary>Asks for a password, or reads a line if input comes from a pipe.</summary>
    public static string ReadSecret(string prompt)
    {
        if (Console.IsInputRedirected)
        {
            return Console.In.ReadLine() ?? "";
        }

        Console.Error.Write(prompt);
        var typed = new StringBuilder();
        for (var key = Console.ReadKey(intercept: true); key.Key != ConsoleKey.Enter; key = Console.ReadKey(intercept: true))
        {
            if (key.Key == ConsoleKey.Backspace)
            {
                typed.Length = Math.Max(0, typed.Length - 1);
            }
            else if (!char.IsControl(key.KeyChar))
            {
                typed.Append(key.KeyChar);
            }
        }

        Console.Error.WriteLine();
        return typed.ToString();
    }
}
