using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>A variable that a project declares.</summary>
/// <param name="Name">What stands between the braces of <c>${NAME}</c>.</param>
/// <param name="Value">Its value at this site; null if it has none.</param>
/// <param name="IsSecret">Whether it may be used only where its value is never shown.</param>
internal sealed record SiteVariable(string Name, string? Value, bool IsSecret);

/// <summary>
/// Puts a site's values in place of <c>${NAME}</c>, and the names back in place of the values. Only declared names are
/// variables, so other text of that form means itself. Before a declared name, <c>$$</c> stands for one dollar sign.
/// </summary>
internal sealed partial class SiteVariables
{
    /// <summary>The column that may hold a secret in a row that is no node's.</summary>
    public const string PasswordColumn = "PASS";

    private readonly Dictionary<string, SiteVariable> declared = [];

    public IReadOnlyCollection<SiteVariable> All => declared.Values;

    public static bool IsName(string text) => WholeName().IsMatch(text);

    public bool TryDeclare(SiteVariable variable) => declared.TryAdd(variable.Name, variable);

    public bool MayOccurIn(string? text) => declared.Count > 0 && text?.Contains("${", StringComparison.Ordinal) == true;

    public IEnumerable<SiteVariable> UsedIn(string written) =>
        Split(written, withSecrets: false).Select(piece => piece.Variable).OfType<SiteVariable>();

    public IEnumerable<string> UndeclaredIn(string written) =>
        Reference().Matches(written).Select(match => match.Groups["name"].Value).Where(name => !declared.ContainsKey(name));

    /// <summary>The value of a text. A variable without a value, and a secret that is not asked for, stay as written.</summary>
    public string Expand(string written, bool withSecrets) =>
        MayOccurIn(written) ? string.Concat(Split(written, withSecrets).Select(piece => piece.Value)) : written;

    /// <summary>How to write a value in place of a text, keeping the variables whose values it still has.</summary>
    public string Rewrite(string? written, string value, bool withSecrets)
    {
        if (!MayOccurIn(written))
        {
            return Escape(value);
        }

        var pieces = Split(written!, withSecrets);
        var before = string.Concat(pieces.Select(piece => piece.Value));
        if (before == value)
        {
            return written!;
        }

        var output = new StringBuilder();
        var offset = 0;
        var copied = 0;
        foreach (var (text, variable) in pieces)
        {
            if (variable is not null && Locate(before, offset, text.Length, value, copied, variable.IsSecret) is >= 0 and var at)
            {
                var plain = value[copied..at];
                output.Append(Escape(plain)).Append('$', plain.Length - plain.TrimEnd('$').Length);
                output.Append("${").Append(variable.Name).Append('}');
                copied = at + text.Length;
            }

            offset += text.Length;
        }

        return output.Append(Escape(value[copied..])).ToString();
    }

    /// <summary>A reference to the secret that has this value, if there is one.</summary>
    public string? ReferenceTo(string password) =>
        All.FirstOrDefault(each => each.IsSecret && password.Length > 0 && each.Value == password) is { } secret
            ? $"${{{secret.Name}}}"
            : null;

    [GeneratedRegex(@"(?<!\$)(?<signs>\$+)\{(?<name>[A-Za-z_][A-Za-z0-9_]*)\}")]
    private static partial Regex Reference();

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_]*\z")]
    private static partial Regex WholeName();

    /// <summary>Finds a part of a text in a changed version of that text, with the characters on either side; or -1.</summary>
    private static int Locate(string before, int start, int length, string after, int from, bool isSecret)
    {
        const string edge = "\0";
        var old = edge + before + edge;
        var changed = edge + after + edge;
        var framed = old.AsSpan(start, length + 2);
        if (start >= from && changed.AsSpan().StartsWith(old.AsSpan(0, start + length + 2)))
        {
            return start;
        }

        if (changed.Length - old.Length + start is var shifted && shifted >= from && changed.AsSpan().EndsWith(old.AsSpan(start)))
        {
            return shifted;
        }

        // In between, a short value such as 1 is told from its likes by its line.
        var lineStart = old.LastIndexOf('\n', start) + 1;
        var lead = old.AsSpan(lineStart, start + length + 2 - lineStart);
        if (lineStart > 0 && changed.AsSpan(from).IndexOf(lead) is >= 0 and var line)
        {
            return from + line + start - lineStart;
        }

        if (changed.AsSpan(from).IndexOf(framed) is >= 0 and var found && changed.AsSpan(from).Count(framed) == 1)
        {
            return from + found;
        }

        return isSecret && length > 0 ? after.IndexOf(before.Substring(start, length), from, StringComparison.Ordinal) : -1;
    }

    private string Escape(string value) => !MayOccurIn(value) ? value : Reference().Replace(value, match =>
        declared.ContainsKey(match.Groups["name"].Value) ? match.Groups["signs"].Value + match.Value : match.Value);

    private List<(string Value, SiteVariable? Variable)> Split(string written, bool withSecrets)
    {
        var pieces = new List<(string, SiteVariable?)>();
        var copied = 0;
        foreach (Match match in Reference().Matches(written))
        {
            if (declared.TryGetValue(match.Groups["name"].Value, out var variable))
            {
                var signs = match.Groups["signs"].Length;
                var value = withSecrets || !variable.IsSecret ? variable.Value : null;
                pieces.Add((written[copied..match.Index] + new string('$', signs / 2), null));
                pieces.Add(signs % 2 == 0 ? (match.Value[signs..], null) : (value ?? match.Value[(signs - 1)..], variable));
                copied = match.Index + match.Length;
            }
        }

        pieces.Add((written[copied..], null));
        return pieces;
    }
}
