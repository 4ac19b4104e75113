using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>
/// The dialect's RegExp. It matches characters where the subject is UTF-8, and always reports positions in bytes.
/// </summary>
internal sealed partial class RegExp(string rule, string flags) : ScriptObject
{
    private readonly bool global = flags.Contains('g');
    private readonly RegexOptions options =
        (flags.Contains('i') ? RegexOptions.IgnoreCase : 0) | (flags.Contains('m') ? RegexOptions.Multiline : 0);

    private readonly string pattern = !flags.Contains('p') ? ByteText.Decode(rule)
        : rule is ['/', _, .., '/'] ? ByteText.Decode(rule[1..^1])
        : Patterns.FromWildcards(ByteText.Decode(rule));

    private int lastIndex;

    public override string TypeName => "RegExp";

    public override ScriptValue this[string name]
    {
        get => name switch
        {
            "source" => ScriptValue.FromBytes(rule),
            "global" => global,
            "ignoreCase" => options.HasFlag(RegexOptions.IgnoreCase),
            "multiline" => options.HasFlag(RegexOptions.Multiline),
            "UTF8" => true,
            "lastIndex" => lastIndex,
            _ => default(ScriptValue),
        };
        set => lastIndex = name == "lastIndex" ? (int)Math.Clamp(value.AsInteger(), 0, int.MaxValue) : lastIndex;
    }

    public override ScriptValue Call(string method, ScriptArguments arguments) => method switch
    {
        "exec" => Execute(arguments.Bytes(0), arguments.Frame),
        "test" => Execute(arguments.Bytes(0), arguments.Frame).Count > 0,
        _ => base.Call(method, arguments),
    };

    public int Search(string text, Frame frame) => Find(text, 0, frame).FirstOrDefault()?.Start ?? -1;

    public ScriptArray MatchAll(string text, Frame frame) => global
        ? new(NonEmpty(text, frame).Select(found => ScriptValue.FromBytes(found.Groups[0])))
        : Execute(text, frame);

    public IEnumerable<string> Split(string text, Frame frame)
    {
        var start = 0;
        foreach (var found in NonEmpty(text, frame))
        {
            foreach (var part in found.Groups.Skip(1).Prepend(text[start..found.Start]))
            {
                yield return part;
            }

            start = found.End;
        }

        yield return text[start..];
    }

    public string Replace(string text, string replacement, Frame frame)
    {
        var result = new StringBuilder();
        var start = 0;
        foreach (var found in NonEmpty(text, frame).Take(global ? int.MaxValue : 1))
        {
            result.Append(text, start, found.Start - start);
            foreach (var piece in Reference().Split(replacement))
            {
                ByteText.CheckLength(result.Append(piece switch
                {
                    "$$" => "$",
                    "$&" => found.Groups[0],
                    "$`" => text[..found.Start],
                    "$'" => text[found.End..],
                    ['$', >= '0' and <= '9', ..] =>
                        found.Groups.ElementAtOrDefault((int)ByteText.ParseInteger(piece.AsSpan(1), 10)),
                    _ => piece,
                }).Length);
            }

            start = found.End;
        }

        return result.Append(text.AsSpan(start)).ToString();
    }

    [GeneratedRegex("(\\$(?:[$&`']|[0-9]{1,2}))")]
    private static partial Regex Reference();

    private static Match Next(Regex regex, Match? previous, string subject, int start)
    {
        try
        {
            return previous?.NextMatch() ?? regex.Match(subject, start);
        }
        catch (RegexMatchTimeoutException)
        {
            throw new ProcedureAbortedException("The procedure ran past its time limit in a regular expression.");
        }
    }

    private ScriptArray Execute(string text, Frame frame)
    {
        var found = Find(text, global ? lastIndex : 0, frame).FirstOrDefault();
        lastIndex = global ? found?.End ?? 0 : lastIndex;
        return found is null ? new() : new(found.Groups.Select(group => ScriptValue.FromBytes(group)))
        {
            ["index"] = found.Start,
            ["input"] = ScriptValue.FromBytes(text),
        };
    }

    // OpenSCADA stops repeating a search at the first empty match.
    private IEnumerable<Found> NonEmpty(string text, Frame frame) =>
        Find(text, 0, frame).TakeWhile(found => found.End > found.Start);

    private IEnumerable<Found> Find(string bytes, int from, Frame frame)
    {
        if (from > bytes.Length || Patterns.Get(pattern, options, frame) is not { } regex)
        {
            yield break;
        }

        var subject = ByteText.Decode(bytes);
        var decoded = subject.Length != bytes.Length && ByteText.Encode(subject) == bytes;
        subject = decoded ? subject : bytes;
        var index = decoded ? Math.Min(ByteText.Decode(bytes[..from]).Length, subject.Length) : from;
        for (var match = Next(regex, null, subject, index); match.Success; match = Next(regex, match, subject, index))
        {
            frame.CheckLimits();
            from += decoded ? Encoding.UTF8.GetByteCount(subject.AsSpan(index..match.Index)) : match.Index - index;
            index = match.Index;

            // As in PCRE, groups after the last one that took part are left out.
            var groups = match.Groups.Values.Reverse().SkipWhile(group => !group.Success).Reverse();
            yield return new(from, [.. groups.Select(group => decoded ? ByteText.Encode(group.Value) : group.Value)]);
        }
    }

    private sealed record Found(int Start, string[] Groups)
    {
        public int End => Start + Groups[0].Length;
    }
}
