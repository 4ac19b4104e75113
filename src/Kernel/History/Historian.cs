namespace Ferrule.Kernel;

/// <summary>
/// The station's history, over whichever archivers keep it. Every call may block, so it belongs on a worker thread.
/// </summary>
public sealed class Historian
{
    private readonly Station station;

    internal Historian(Station station)
    {
        this.station = station;
        var archives = station.Archives;
        UserAggregates = archives.AddBranch(new Branch<UserAggregate>(archives, "agg_", "Aggregate") { HasOwnStorage = true });
        UserAggregates.Kinds.Add(new ChildKind("", "Aggregate", () => new UserAggregate(), () => UserAggregate.Rows));
        archives.FindConditioning = address => station.Catalogue.Find(address)?.Entry.Conditioning;
        archives.Extend(new HistoryServices(this));
    }

    /// <summary>The zone whose days, weeks and months are meant when a request names none.</summary>
    public TimeZoneInfo Zone => station.Archives.Zone;

    /// <summary>The names of all aggregates, the users' own included.</summary>
    public IReadOnlyList<string> Aggregates =>
    [
        .. Processor.BuiltIn(IntervalRule.Standard).Select(each => each.Name).Distinct(),
        "AnnotationCount",
        .. PlantAggregates.Names.Union(UserAggregates.Select(each => each.Id), StringComparer.OrdinalIgnoreCase),
    ];

    internal Branch<UserAggregate> UserAggregates { get; }

    /// <summary>Edits go one at a time, since each reads what it is about to replace.</summary>
    internal Lock Editing { get; } = new();

    /// <summary>Reads a date or a relative time such as <c>DAY-1D+7H</c>, by the station's clock.</summary>
    /// <exception cref="TextException">The text is not a time.</exception>
    public long ParseTime(string text, TimeZoneInfo? zone = null) => TimeText.Parse(text, station.Clock.Now(), zone ?? Zone);

    /// <summary>The history of a tag, with the caller's rights. It holds nothing open, and is meant for one request.</summary>
    /// <param name="caller">Who is asking.</param>
    /// <param name="name">The address or an alias of a tag, or the id of a value archive.</param>
    /// <exception cref="FerruleException">Nothing of that name is archived.</exception>
    public TagHistory Open(Caller caller, string name) => Open(caller, Find(caller, name));

    /// <summary>The history that an archive holds, with the caller's rights.</summary>
    public TagHistory Open(Caller caller, ValueArchive archive)
    {
        if (caller.User != SecuritySubsystem.Root && !station.Security.Accounts.Exists(caller.User))
        {
            throw new AccessDeniedException($"There is no user '{FieldText.Shorten(caller.User)}'.");
        }

        if (!station.Rights.Sees(caller, archive))
        {
            throw new AccessDeniedException($"User '{caller.User}' may not view this history.");
        }

        return new TagHistory(archive, caller, "");
    }

    /// <summary>Runs a statement of the query language, and returns one page of the answer.</summary>
    /// <exception cref="TextException">The statement has a mistake.</exception>
    public QueryPage Query(Caller caller, QueryRequest request, CancellationToken cancellation = default) =>
        QueryRun.Run(request, name => Open(caller, name), station.Clock.Now(), Zone, cancellation);

    private ValueArchive Find(Caller caller, string name)
    {
        var known = station.Catalogue.For(caller).Find(name);
        var tag = known?.Tag;
        var address = known?.Address ?? AcquisitionSubsystem.Normalise(name).ToString();

        // History outlives a stopped archive and a disabled parameter.
        var found = (tag is null ? station.Archives.Values.Find(name) : station.Archives.FindArchive(tag))
            ?? station.Archives.Values.FirstOrDefault(each =>
                address.Length > 0 && AcquisitionSubsystem.Normalise(each.Source).SequenceEqual(address));
        if (found is null || !station.Rights.Sees(caller, found))
        {
            throw new FerruleException(
                tag is null ? $"There is no tag or archive '{FieldText.Shorten(name)}'." : $"{tag.Address} is not archived.");
        }

        return found;
    }
}
