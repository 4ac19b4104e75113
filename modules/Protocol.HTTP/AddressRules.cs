using System.IO.Enumeration;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Http;

/// <summary>
/// Patterns for a client's address followed by the path that it asks for, one a line: <c>10.0.*/metrics</c> or <c>/regex/</c>.
/// </summary>
internal sealed class AddressRules(string text)
{
    private readonly Func<string, bool>[] rules =
        [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(Parse)];

    public string Text => text;

    public bool Match(string request) => Array.Exists(rules, rule => rule(request));

    // Without regard to case, as routes are.
    private static Func<string, bool> Parse(string rule)
    {
        try
        {
            return rule is ['/', .. { Length: > 0 } pattern, '/']
                ? new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.IgnoreCase).IsMatch
                : request => FileSystemName.MatchesSimpleExpression(rule, request);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new FerruleException($"The rule {rule} cannot be used: {error.Message}");
        }
    }
}
