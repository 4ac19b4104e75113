namespace Ferrule.Modules.Http;

/// <summary>
/// Counts the entries of a JSON body's lists and objects as its bytes pass, so that a long one is refused before it is parsed.
/// Whether it is well formed is for the parser to say.
/// </summary>
internal sealed class JsonCensus(int maxEntries)
{
    public const int UsualMaxEntries = TagCatalogue.MaxItems;

    /// <summary>The parser refuses what is nested deeper.</summary>
    private const int MaxDepth = 64;

    private readonly long maxInAll = 10L * Math.Max(maxEntries, UsualMaxEntries);
    private readonly int[] commas = new int[MaxDepth + 1];
    private long inAll;
    private int depth;
    private bool isInString;
    private bool isEscaped;

    /// <exception cref="FerruleException">The body is past a limit.</exception>
    public void Count(ReadOnlySpan<byte> bytes)
    {
        foreach (var next in bytes)
        {
            if (isInString)
            {
                isInString = isEscaped || next != '"';
                isEscaped = !isEscaped && next == '\\';
                continue;
            }

            switch ((char)next)
            {
                case '"':
                    isInString = true;
                    break;
                case '[' or '{':
                    depth = Math.Min(depth + 1, MaxDepth);
                    commas[depth] = 0;
                    CountEntry();
                    break;
                case ']' or '}':
                    depth = Math.Max(depth - 1, 0);
                    break;
                case ',':
                    commas[depth]++;
                    CountEntry();
                    break;
            }
        }
    }

    private void CountEntry()
    {
        if (commas[depth] >= maxEntries)
        {
            throw new FerruleException($"A list in the body is too long: this address takes at most {maxEntries} entries.");
        }

        if (++inAll > maxInAll)
        {
            throw new FerruleException($"The body has more than {maxInAll} values.");
        }
    }
}
