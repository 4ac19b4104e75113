namespace Ferrule.Kernel;

/// <summary>
/// A mistake at a known place in a query, a time or a length. The message shows the line and points at the place.
/// </summary>
public sealed class TextException(string reason, string text, int position) : FerruleException(Describe(reason, text, position))
{
    private const int Context = 60;

    /// <summary>What is wrong, without the place.</summary>
    public string Reason => reason;

    /// <summary>How many characters of the text precede the mistake.</summary>
    public int Position => position;

    private static string Describe(string reason, string text, int position)
    {
        var before = text.AsSpan(0, position);
        var lineStart = before.LastIndexOf('\n') + 1;
        var rest = text.AsSpan(position).IndexOfAny('\r', '\n');
        var from = Math.Max(lineStart, position - Context);
        var to = position + Math.Min(rest < 0 ? text.Length - position : rest, Context);
        var shown = string.Concat(text[from..to].Select(letter => char.IsControl(letter) ? ' ' : letter));
        return $"Line {before.Count('\n') + 1}, column {position - lineStart + 1}: {reason}\n"
            + $"  {shown}\n  {new string(' ', position - from)}^";
    }
}
