using System.IO.Enumeration;

namespace Ferrule.Kernel;

internal static class Wildcard
{
    /// <summary>Whether all of the text fits a pattern with <c>*</c> and <c>?</c>; a backslash escapes either.</summary>
    public static bool Matches(string pattern, string text, bool ignoreCase = false) =>
        pattern == "*" || FileSystemName.MatchesSimpleExpression(pattern, text, ignoreCase);
}
