using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>A name or a quoted text of a query, with the place of its first character.</summary>
internal readonly record struct Word(string Text, int Position, bool IsNumber = false);

/// <summary>Takes the words, symbols, numbers and quoted texts of a query from left to right.</summary>
internal sealed partial class QueryScanner(string text)
{
    // Word processors turn the plain quote into the curly ones.
    private const string Quotes = "'‘’";
    private const string DoubleQuotes = "\"“”";

    private int at;

    /// <summary>Where the next item starts.</summary>
    public int Position => at += Blank().Match(text, at).Length;

    public bool AtEnd => Position == text.Length;

    public bool AtQuote => !AtEnd && (Quotes.Contains(text[at]) || DoubleQuotes.Contains(text[at]));

    public TextException Error(string reason, int position) => new(reason, text, position);

    public TextException Expected(string what)
    {
        var found = Name().Match(text, Position) is { Success: true } word ? word.Value : AtEnd ? null : text[at..(at + 1)];
        return Error($"{what} is expected{(found is null ? ", but the query ends here" : $" in place of '{found}'")}.", at);
    }

    /// <summary>Takes a keyword in any case, or a symbol, if it comes next.</summary>
    public bool Take(string item)
    {
        var matches = char.IsLetter(item[0])
            ? Name().Match(text, Position).ValueSpan.Equals(item, StringComparison.OrdinalIgnoreCase)
            : text.AsSpan(Position).StartsWith(item, StringComparison.Ordinal);
        at += matches ? item.Length : 0;
        return matches;
    }

    public void Expect(params string[] items)
    {
        foreach (var item in items)
        {
            if (!Take(item))
            {
                throw Expected(char.IsLetter(item[0]) ? item : $"'{item}'");
            }
        }
    }

    /// <summary>Takes a name that is bare, in brackets or in quotes.</summary>
    public Word TakeName(string what) =>
        AtQuote ? TakeText(what) : Take("[") ? TakeUpTo("]") : TakeMatch(Name()) ?? throw Expected(what);

    public Word TakeText(string what) =>
        AtQuote ? TakeUpTo(Quotes.Contains(text[at++]) ? Quotes : DoubleQuotes) : throw Expected($"{what} in quotes");

    public Word? TakeNumber() => TakeMatch(Number());

    public Word? TakeComparison() => TakeMatch(Comparison());

    /// <summary>Reads the inside of a word, so that a mistake in it is shown at its place in the query.</summary>
    public T Within<T>(Word word, Func<string, T> read)
    {
        try
        {
            return read(word.Text);
        }
        catch (FerruleException mistake) when (mistake is not AccessDeniedException)
        {
            var inner = mistake as TextException;
            throw Error(inner?.Reason ?? mistake.Message, word.Position + (inner?.Position ?? 0));
        }
    }

    [GeneratedRegex(@"\G(?:[\s\uFEFF]|--[^\r\n]*)*")]
    private static partial Regex Blank();

    [GeneratedRegex(@"\G\w[\w.]*")]
    private static partial Regex Name();

    [GeneratedRegex(@"\G[-+]?(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?>[eE][-+]?[0-9]+)?(?![\w.])")]
    private static partial Regex Number();

    [GeneratedRegex(@"\G(?:<\s*[>=]|>\s*=|!\s*[=<>]|[=<>])")]
    private static partial Regex Comparison();

    private Word? TakeMatch(Regex pattern)
    {
        var match = pattern.Match(text, Position);
        at += match.Length;
        return match.Success ? new(match.Value, match.Index) : null;
    }

    private Word TakeUpTo(string closers)
    {
        var start = at;

        // After a plain quote the curly ones are ordinary letters, unless no plain one follows.
        closers = text[start - 1] == closers[0] && text.IndexOf(closers[0], start) >= 0 ? closers[..1] : closers;
        var content = new StringBuilder();
        for (; at < text.Length; at++)
        {
            if (closers.Contains(text[at]) && (++at == text.Length || text[at] != text[at - 1]))
            {
                return new(content.ToString(), start);
            }

            content.Append(text[at]);
        }

        throw Error($"The closing {closers[0]} is missing.", start - 1);
    }
}
