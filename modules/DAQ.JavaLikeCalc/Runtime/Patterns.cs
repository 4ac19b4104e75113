using System.Collections.Concurrent;
using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>Turns PCRE patterns and wildcards into .NET regular expressions, and keeps those in use.</summary>
internal static class Patterns
{
    private const int MaxLength = 1 << 16;
    private const int MaxKept = 500;

    private static readonly ConcurrentDictionary<(string, RegexOptions, int), Regex?> Kept = new();

    private static readonly Dictionary<string, string> Classes = new()
    {
        [@"\d"] = "0-9",
        [@"\w"] = "a-zA-Z0-9_",
        [@"\s"] = @" \t-\r",
        [@"\h"] = @" \t",
        ["[:alpha:]"] = "a-zA-Z",
        ["[:digit:]"] = "0-9",
        ["[:alnum:]"] = "a-zA-Z0-9",
        ["[:upper:]"] = "A-Z",
        ["[:lower:]"] = "a-z",
        ["[:xdigit:]"] = "0-9a-fA-F",
        ["[:space:]"] = @" \t-\r",
        ["[:blank:]"] = @" \t",
        ["[:punct:]"] = @"!-/:-@\[-`{-~",
        ["[:print:]"] = " -~",
    };

    /// <summary>The expression, which gives up when the run's time is over; null if the pattern is wrong.</summary>
    public static Regex? Get(string pattern, RegexOptions options, Frame frame)
    {
        if (Kept.Count > MaxKept)
        {
            Kept.Clear();
        }

        return pattern.Length is 0 or > MaxLength
            ? null
            : Kept.GetOrAdd((pattern, options, (int)Math.Ceiling(frame.TimeLeft.TotalSeconds - 0.01)), Create);
    }

    /// <summary>The pattern for <c>*</c> and <c>?</c> wildcards, which need only match the start of a text.</summary>
    public static string FromWildcards(string wildcards) =>
        @"\A" + Regex.Replace(wildcards, @"\\?.", match => match.Value switch
        {
            "*" => ".*?",
            "?" => ".",
            var other => Regex.Escape(other[^1..]),
        }, RegexOptions.Singleline);

    private static Regex? Create((string Pattern, RegexOptions Options, int Seconds) key)
    {
        try
        {
            var options = key.Options | RegexOptions.Singleline | RegexOptions.CultureInvariant;
            return new Regex(Translate(key.Pattern), options, TimeSpan.FromSeconds(Math.Clamp(key.Seconds, 1, 86400)));
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    // PCRE's classes are ASCII, it has the POSIX ones, and it lets any sign be escaped.
    private static string Translate(string pattern)
    {
        var result = new StringBuilder();
        var classStart = -1;
        for (var index = 0; index < pattern.Length;)
        {
            var rest = pattern.AsSpan(index);
            var inClass = classStart >= 0;
            var length = rest is ['\\', _, ..] ? 2 : inClass && rest is ['[', ':', ..] ? Math.Max(rest.IndexOf(":]") + 2, 1) : 1;
            var piece = rest[..length].ToString();
            result.Append(Classes.TryGetValue(piece, out var members) ? (inClass ? members : $"[{members}]") : piece switch
            {
                @"\W" when !inClass => "[^a-zA-Z0-9_]",
                "[" when inClass => @"\[",
                ['\\', '_' or > '\x7F'] => piece[1..],
                _ => piece,
            });
            classStart = piece == "[" && !inClass ? index + (rest is [_, '^', ..] ? 2 : 1)
                : piece == "]" && index > classStart ? -1
                : classStart;
            index += length;
        }

        return result.ToString();
    }
}
