namespace Ferrule.Kernel;

/// <summary>Recognises a slip of the keyboard in a name, and leaves other short words alone.</summary>
internal static class Misspelling
{
    private const int ShortestWithWrongLetter = 7;

    /// <summary>Whether a text is a name with two letters swapped, or one left out or doubled, or a long one mistyped.</summary>
    public static bool IsOf(string typed, string name)
    {
        if (Math.Abs(typed.Length - name.Length) > 1 || typed.Any(char.IsDigit))
        {
            return false;
        }

        typed = typed.ToUpperInvariant();
        name = name.ToUpperInvariant();
        var at = typed.AsSpan().CommonPrefixLength(name);
        var rest = typed[at..];
        var expected = name[at..];
        var isLong = name.Length >= ShortestWithWrongLetter;
        if (typed.Length < name.Length)
        {
            // State is a word of its own beside States.
            return at > 0 && expected != "S" && rest == expected[1..];
        }

        if (typed.Length > name.Length)
        {
            return at > 0 && rest[1..] == expected && (isLong || typed[at] == typed[at - 1]);
        }

        var isSwapped = rest.Length >= 2 && rest == $"{expected[1]}{expected[0]}{expected[2..]}";
        return isSwapped || (isLong && rest.Length > 0 && rest[1..] == expected[1..]);
    }
}
