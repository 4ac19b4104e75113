using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>Shows what <c>check</c> would say of a node where it is edited: on its page, and in the reply to a change.</summary>
internal static partial class ProblemList
{
    public const string Field = "/problems/list";

    public static ListField ListOf(Node node) =>
        new(Field, "Problems", () => node.Station.Problems.Of(node).Select(text => new Choice(text))) { Private = true };

    /// <summary>Gives a page the tab that lists the node's problems, if it has any and the whole page is asked for.</summary>
    public static Page AddTo(Page page, Node node, string part, Caller caller)
    {
        if (part.Length == 0 && node.Station.Rights.Allows(caller, node.Group) && node.Station.Problems.Of(node).Count > 0)
        {
            page.Area("/problems", "Problems");
            page.Add(ListOf(node));
        }

        return page;
    }

    /// <summary>
    /// The problems that quote a part of what has just been typed; null if none does. What the node merely lacks so far is no
    /// reason to warn of each step in setting it up.
    /// </summary>
    public static string? FindAbout(Node node, string typed)
    {
        if (!typed.Any(char.IsLetter))
        {
            return null;
        }

        var found = node.Station.Problems.Of(node).FindAll(text =>
            Quoted().Matches(text).Any(quote => typed.Contains(quote.Groups[1].Value, StringComparison.Ordinal)));
        return found.Count == 0 ? null : string.Join(' ', found.Take(3));
    }

    [GeneratedRegex(@"(?<!\w)'([^']+)'")]
    private static partial Regex Quoted();
}
