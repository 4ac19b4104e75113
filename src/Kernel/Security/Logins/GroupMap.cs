namespace Ferrule.Kernel;

/// <summary>Which groups of a directory or an identity provider make their members members of ours.</summary>
internal sealed class GroupMap
{
    private readonly ILookup<string, string> theirsByOurs;
    private readonly Func<string, string> keyOf;

    public GroupMap(string text, Func<string, string> keyOf)
    {
        Text = text;
        this.keyOf = keyOf;
        theirsByOurs = text.Split(['\n', ';'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(Parse)
            .ToLookup(pair => pair.Ours, pair => keyOf(pair.Theirs));
    }

    public string Text { get; }

    public IEnumerable<string> Ours => theirsByOurs.Select(group => group.Key);

    /// <summary>The keys of those of their groups that the map names.</summary>
    public string[] Pick(IEnumerable<string> theirs) =>
        [.. theirs.Select(keyOf).Intersect(theirsByOurs.SelectMany(group => group)).Order(StringComparer.Ordinal)];

    public bool Gives(string ours, string[] picked) => theirsByOurs[ours].Any(picked.Contains);

    private static (string Ours, string Theirs) Parse(string line)
    {
        if (line.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } ours, { Length: > 0 } theirs])
        {
            throw new FerruleException($"'{FieldText.Shorten(line)}' is not ours=theirs.");
        }

        return (ours, theirs);
    }
}
