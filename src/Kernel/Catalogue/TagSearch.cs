using System.IO.Enumeration;

namespace Ferrule.Kernel;

/// <summary>
/// One search. It walks the tree itself, so nothing is kept for a tag and nothing is made for one that does not fit.
/// </summary>
internal sealed class TagSearch
{
    private readonly Station station;
    private readonly EntryIndex index;
    private readonly TagQuery query;
    private readonly string pattern;
    private readonly bool hasWildcards;

    /// <summary>The longest run of plain characters, whose absence rules a text out quickly.</summary>
    private readonly string literal;
    private char[] address = new char[256];

    public TagSearch(Station station, EntryIndex index, TagQuery query)
    {
        if (query.Pattern.Length > TagProperties.MaxText)
        {
            throw new FerruleException($"A pattern has at most {TagProperties.MaxText} characters.");
        }

        this.station = station;
        this.index = index;
        this.query = query;
        var given = AcquisitionSubsystem.Normalise(query.Pattern).ToString();
        var runs = given.Split('*', '?');
        literal = runs.MaxBy(run => run.Length)!;
        hasWildcards = runs.Length > 1 && given != "*" && given != $"*{literal}*";
        pattern = given.Replace(@"\", @"\\");
    }

    /// <summary>What fits: each with a tag, an entry or both.</summary>
    public IEnumerable<(Tag? Tag, TagEntry? Entry)> Run()
    {
        var group = GroupPath.Tidy(query.Group);
        return group.Length == 0 && !query.DefinedOnly
            ? Walk()
            : index.Sorted
                .Where(entry => (group.Length == 0 || entry.Groups.Any(each => GroupPath.IsWithin(each, group))) && Fits(entry))
                .Select(entry => ((Tag?)null, (TagEntry?)entry));
    }

    private static IEnumerable<Parameter> Below(Branch<Parameter> branch)
    {
        foreach (var parameter in branch)
        {
            yield return parameter;
            foreach (var inner in parameter.Parameters.Nodes.Count == 0 ? [] : Below(parameter.Parameters))
            {
                yield return inner;
            }
        }
    }

    private IEnumerable<(Tag?, TagEntry?)> Walk()
    {
        foreach (var parameter in station.Acquisition.Controllers.SelectMany(controller => Below(controller.Parameters)))
        {
            var prefix = parameter.Address;
            var entries = index.Of(prefix);
            var tags = parameter.Tags;
            for (var place = 0; place < tags.Count; place++)
            {
                var tag = tags[place];
                var entry = entries?.GetValueOrDefault(tag.Id);
                if (entry is not null ? Fits(entry) : place >= Parameter.StandardTags && Fits(prefix, tag.Id))
                {
                    yield return (tag, entry);
                }
            }
        }
    }

    private bool Fits(TagEntry entry) =>
        Fits(entry.Address) || Fits(entry.Description) || entry.Aliases.Any(alias => Fits(alias));

    private bool Fits(string parameter, string id)
    {
        if (literal.Length == 0 && !hasWildcards)
        {
            return true;
        }

        var length = parameter.Length + 1 + id.Length;
        if (address.Length < length)
        {
            address = new char[length];
        }

        parameter.CopyTo(address);
        address[parameter.Length] = '.';
        id.CopyTo(address.AsSpan(parameter.Length + 1));
        return Fits(address.AsSpan(0, length));
    }

    private bool Fits(ReadOnlySpan<char> text) => text.Contains(literal, StringComparison.OrdinalIgnoreCase)
        && (!hasWildcards || FileSystemName.MatchesSimpleExpression(pattern, text));
}
