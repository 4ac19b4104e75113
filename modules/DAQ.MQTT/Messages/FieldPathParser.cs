using System.Text;
using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>Reads a field's path. What it does not understand it refuses, since such a path would wait for ever.</summary>
internal sealed class FieldPathParser
{
    private const int MaxSteps = 64;
    private const string FilterForm = "a filter is like [?(@.id=='T1')], with && between several conditions";

    private readonly string text;
    private int position;
    private bool hasStrayDot;

    private FieldPathParser(string text) => this.text = text;

    private bool IsAtEnd => position == text.Length;

    private bool IsAtQuote => !IsAtEnd && text[position] is '\'' or '"';

    public static FieldPath Parse(string text)
    {
        var parser = new FieldPathParser(text);
        var steps = text.StartsWith('/') ? PointerSteps(text) : parser.ReadSteps();
        return steps.Length <= MaxSteps
            ? new FieldPath(text, steps) { HasStrayDot = parser.hasStrayDot }
            : throw parser.Refusal($"it has more than {MaxSteps} levels");
    }

    /// <summary>Refuses, in a path that is being typed, what is still taken in a stored one.</summary>
    public static void CheckTyped(FieldPath path)
    {
        if (path.HasStrayDot)
        {
            throw new FieldPathParser(path.Text).Refusal("each dot needs a name after it");
        }
    }

    private static PathStep[] PointerSteps(string pointer) =>
        Array.ConvertAll(pointer[1..].Split('/'), name => new PathStep(name.Replace("~1", "/").Replace("~0", "~")));

    private PathStep[] ReadSteps()
    {
        var steps = new List<PathStep>();
        if (text.StartsWith("$.", StringComparison.Ordinal) || text.StartsWith("$[", StringComparison.Ordinal))
        {
            position++;
        }

        while (!IsAtEnd)
        {
            if (Take("["))
            {
                steps.Add(ReadBracket());
            }
            else if (Take("."))
            {
                hasStrayDot |= IsAtEnd || text[position] == '.';
            }
            else
            {
                steps.Add(new PathStep(ReadName()));
            }
        }

        return [.. steps];
    }

    private string ReadName() => ReadWhile(c => c is not ('.' or '[' or ']')) switch
    {
        "" => throw Refusal("a ] has no [ before it"),
        "*" => throw Refusal($"* does not say whose value is meant; {FilterForm}"),
        var name => name,
    };

    private PathStep ReadBracket()
    {
        PathStep step;
        if (TakeToken("?"))
        {
            step = new PathStep("", ReadFilter());
        }
        else if (IsAtQuote)
        {
            step = new PathStep(ReadQuoted());
        }
        else
        {
            step = new PathStep(ReadWord());
        }

        if (step is { Name: "" or ['-', ..], Filter: null } || !TakeToken("]"))
        {
            throw Refusal($"[ ] holds a position from 0, a name in quotes or a filter; {FilterForm}");
        }

        return step;
    }

    private Condition[] ReadFilter()
    {
        var hasParenthesis = TakeToken("(");
        var conditions = new List<Condition>();
        do
        {
            conditions.Add(ReadCondition());
        }
        while (TakeToken("&&"));

        return !hasParenthesis || TakeToken(")") ? [.. conditions] : throw Refusal(FilterForm);
    }

    private Condition ReadCondition()
    {
        if (!TakeToken("@"))
        {
            throw Refusal(FilterForm);
        }

        var member = new List<string>();
        while (ReadMemberName() is { } name)
        {
            member.Add(name);
        }

        if (member.Count is 0 or > MaxSteps || member.Contains(""))
        {
            throw Refusal(FilterForm);
        }

        return new Condition([.. member], TakeToken("==") ? ReadLiteral() : null);
    }

    private string? ReadMemberName()
    {
        if (Take("."))
        {
            return ReadWord();
        }

        if (!Take("["))
        {
            return null;
        }

        var name = IsAtQuote ? ReadQuoted() : ReadWord();
        return TakeToken("]") ? name : throw Refusal(FilterForm);
    }

    private JsonElement ReadLiteral()
    {
        SkipSpaces();
        if (IsAtQuote)
        {
            return JsonElement.Parse($"\"{JsonEncodedText.Encode(ReadQuoted())}\"");
        }

        var word = ReadWhile(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '+' or '.');
        return JsonRepair.IsNumberOrBoolean(word) ? JsonElement.Parse(word) : throw Refusal("text in a filter needs quotes");
    }

    private string ReadQuoted()
    {
        var quote = text[position++];
        var content = new StringBuilder();
        while (!IsAtEnd && text[position] != quote)
        {
            // A backslash protects a quote or another backslash. Any other stays, as in a Windows path.
            if (text[position] == '\\' && position + 1 < text.Length && text[position + 1] is '\\' or '\'' or '"')
            {
                position++;
            }

            content.Append(text[position++]);
        }

        return Take($"{quote}") ? content.ToString() : throw Refusal("a quote is not closed");
    }

    private string ReadWord() => ReadWhile(c => char.IsLetterOrDigit(c) || c is '_' or '-');

    private string ReadWhile(Func<char, bool> belongs)
    {
        var start = position;
        while (!IsAtEnd && belongs(text[position]))
        {
            position++;
        }

        return text[start..position];
    }

    private void SkipSpaces() => ReadWhile(char.IsWhiteSpace);

    private bool TakeToken(string token)
    {
        SkipSpaces();
        return Take(token);
    }

    private bool Take(string expected)
    {
        var isThere = text.AsSpan(position).StartsWith(expected, StringComparison.Ordinal);
        if (isThere)
        {
            position += expected.Length;
        }

        return isThere;
    }

    private FerruleException Refusal(string why) => new($"{Payload.Quoted(text)} cannot be a field: {why}.");
}
