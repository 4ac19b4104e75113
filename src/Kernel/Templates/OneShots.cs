using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>
/// Finds the ports that a program tests and clears, as in <c>if(start) { ...; start = false; }</c>. What is written to one is
/// stored only if a run leaves it there, so that a crash before that run cannot have it carried out days later. Other one-shots
/// show themselves when a run takes their value back.
/// </summary>
internal static partial class OneShots
{
    private static readonly ConditionalWeakTable<Procedure, HashSet<string>> Found = [];

    public static bool Has(Procedure procedure, string id) => Found.GetValue(procedure, Find).Contains(id);

    /// <summary>Whether a value asks for something, rather than being what the program clears the port to.</summary>
    public static bool IsRaised(ScriptValue value) =>
        !value.IsNoValue && (value.Kind == ScriptKind.String ? value.Length > 0 : value.AsReal() != 0);

    private static HashSet<string> Find(Procedure procedure)
    {
        try
        {
            return [.. TestAndClear().Matches(procedure.Source.Text).Select(match => match.Groups["id"].Value)];
        }
        catch (RegexMatchTimeoutException)
        {
            return [];
        }
    }

    // The clearing is a statement of its own in the block, so it depends on no further condition.
    [GeneratedRegex(
        """
        \bif \s*\(\s* (?<id>\w+) \s* (===?\s*(1|true) | !==?\s*(0|false|""|''))? \s*\)\s*
        (\{ ([^{}]*?;)? \s*)? \k<id> \s*=\s* (0|false|""|'') \s*[;}]
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture,
        matchTimeoutMilliseconds: 1000)]
    private static partial Regex TestAndClear();
}
