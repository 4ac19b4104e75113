using System.Text;

namespace Ferrule.Modules.Mqtt;

/// <summary>The topics and lists that users type. A broker hangs up on a bad topic, so none may reach it.</summary>
internal static class Topics
{
    private const int MaxBytes = 1024;

    public static bool HasWildcard(string topic) => topic.AsSpan().ContainsAny('+', '#');

    public static string Checked(string topic, bool allowsWildcards = false)
    {
        var levels = topic.Split('/');
        var why = topic switch
        {
            _ when topic.Length == 0 || Encoding.UTF8.GetByteCount(topic) > MaxBytes => $"it has from 1 to {MaxBytes} bytes",
            _ when topic.EnumerateRunes().Any(IsForbidden) => "it has a control character",
            _ when !allowsWildcards && HasWildcard(topic) => "+ and # are only for subscribing",
            _ when levels.Any(level => level.Length > 1 && HasWildcard(level)) || levels.AsSpan(..^1).Contains("#") =>
                "+ stands for a whole level, and # for the last",
            _ => null,
        };
        return why is null ? topic : throw new FerruleException($"{Payload.Quoted(topic)} cannot be a topic: {why}.");
    }

    /// <summary>Reads each line's columns, passing over blank lines and comments. An error names its line.</summary>
    public static List<T> ParseList<T>(string text, int columns, Func<string[], T> parse)
    {
        var parsed = new List<T>();
        foreach (var (index, line) in text.TrimStart('\uFEFF').ReplaceLineEndings("\n").Split('\n').Index())
        {
            try
            {
                if (line.Trim() is [not '#', ..])
                {
                    var given = line.Split(';', columns, StringSplitOptions.TrimEntries);
                    parsed.Add(parse([.. given, .. Enumerable.Repeat("", columns - given.Length)]));
                }
            }
            catch (FerruleException error)
            {
                throw new FerruleException($"Line {index + 1}: {error.Message}", error);
            }
        }

        return parsed;
    }

    private static bool IsForbidden(Rune rune) =>
        Rune.IsControl(rune) || rune.Value is >= 0xFDD0 and <= 0xFDEF || (rune.Value & 0xFFFE) == 0xFFFE;
}
