namespace Ferrule.Kernel;

/// <summary>One caller's search of the audit.</summary>
internal sealed class AuditSearch
{
    private const int MaxTextLength = 1000;
    private const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;

    private readonly Station station;
    private readonly AuditQuery query;
    private readonly Caller caller;
    private readonly string? address;
    private readonly Dictionary<string, IReadOnlyList<string>> namesByTag = [];

    public AuditSearch(Station station, AuditQuery query, Caller caller)
    {
        if (query.Tag.Length > MaxTextLength || query.Search.Length > MaxTextLength)
        {
            throw new FerruleException($"A search has at most {MaxTextLength} characters.");
        }

        this.station = station;
        this.query = query with { Tag = query.Tag.Trim(), Search = query.Search.Trim() };
        this.caller = caller;
        address = station.Catalogue.For(caller).Find(this.query.Tag)?.Address;
    }

    public bool TakesStream(string stream) =>
        query.By == AuditAuthors.All || (query.By == AuditAuthors.Logic) == (stream == AuditStore.LogicStream);

    public bool Matches(AuditRecord record) =>
        (query.User.Length == 0 || record.User.Equals(query.User, AnyCase))
        && (query.Tag.Length == 0 || IsAboutTag(record))
        && (query.Search.Length == 0 || HasText(record))
        && station.Access.Sees(caller, record.ToMessage());

    private bool IsAboutTag(AuditRecord record)
    {
        if (address is not null || record.Tag is null)
        {
            return record.Tag is not null && record.Tag == address;
        }

        return PresentNames(record).Append(record.Tag).Append(record.Name).Any(name => query.Tag.Equals(name, AnyCase));
    }

    private bool HasText(AuditRecord record)
    {
        string?[] texts = [record.Action, record.User, record.Origin, record.Node, record.Name, record.Old, record.New];
        return texts.Concat(PresentNames(record)).Any(text => text?.Contains(query.Search, AnyCase) == true);
    }

    private IReadOnlyList<string> PresentNames(AuditRecord record)
    {
        if (record.Tag is null)
        {
            return [];
        }

        if (!namesByTag.TryGetValue(record.Tag, out var names))
        {
            // Her own old records stay visible after a tag has left her areas, but its new names must not find them.
            var isVisible = station.Catalogue.For(caller).Find(record.Tag) is not null;
            names = isVisible ? station.Messages.Trail.NamesOf(record.Tag) : [];
            namesByTag[record.Tag] = names;
        }

        return names;
    }
}
