using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>The table <c>Security_grant</c>, and each user's rights as they follow from it. A change is stored at once.</summary>
internal sealed class GrantTable(SecuritySubsystem security) : NodeExtension
{
    private const int MaxGrants = 100_000;
    private const int MaxAreaLength = 1000;
    private const string Field = "/serv/grants";

    public static readonly StoredTable Table = new("Security_grant", "/sub_Security");

    private readonly ConcurrentDictionary<string, UserRights> byUser = [];
    private volatile Grant[] grants = [];
    private long version;

    [Setting("OutsideGrants", "Outside their grants users may", Live = true, Suggestions = nameof(OutsideChoices),
        Help = "With none, users are confined to the areas of their grants. The groups root and DAQ always see everything.")]
    public string OutsideGrants
    {
        get;
        private set
        {
            field = value.Trim().ToLowerInvariant();
            NoteChanged();
        }
    } = "view";

    public IReadOnlyList<Grant> All => grants;

    /// <summary>Grows whenever anybody's rights may have changed.</summary>
    public long Version => Volatile.Read(ref version);

    /// <summary>The areas that exist. A grant for any other gives nothing.</summary>
    public Func<IEnumerable<string>> Areas { get; set; } = () => [];

    /// <summary>A mistyped setting confines. Refused, it would leave the default, which opens the station to everybody.</summary>
    public bool Confines => OutsideGrants is not ("view" or "");

    private Station Station => security.Station;

    public void NoteChanged()
    {
        Interlocked.Increment(ref version);
        byUser.Clear();
    }

    public UserRights RightsOf(Caller caller)
    {
        if (caller.IsViewOnly)
        {
            return RightsOf(caller with { IsViewOnly = false }).ViewOnly;
        }

        var current = Version;
        if (byUser.TryGetValue(caller.User, out var known) && known.Version == current)
        {
            return known;
        }

        var own = Array.FindAll(grants, grant => security.Groups.Find(grant.Group)?.Contains(caller.User) == true);
        var seesEverything = !Confines || security.Allows(caller, Station.Subsystems.Find("DAQ")!.Group);
        return byUser[caller.User] = new UserRights(caller.User, own, seesEverything ? AreaRole.View : AreaRole.None, current);
    }

    public void Load()
    {
        var read = new List<Grant>();
        var keys = new HashSet<(string, string)>();
        foreach (var row in Station.Storage.Read(StorageSubsystem.Generic, Table))
        {
            try
            {
                var grant = Parse(row["GRP"] ?? "", row["AREA"] ?? "", row["ROLE"] ?? "");
                if (!keys.Add((grant.Group, grant.Area.ToUpperInvariant())))
                {
                    throw new FerruleException("The group has another grant for this area, and the first is used.");
                }

                read.Add(grant);
            }
            catch (FerruleException error)
            {
                Station.Report(security, row.Line, $"The grant for '{FieldText.Shorten(row["GRP"] ?? "")}': {error.Message}");
            }
        }

        Apply(read);
    }

    public IEnumerable<string> Check()
    {
        if (Confines && OutsideGrants != "none")
        {
            yield return $"OutsideGrants: '{FieldText.Shorten(OutsideGrants)}' is neither view nor none, and counts as none.";
        }

        var areas = Areas().ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var grant in grants)
        {
            if (FindProblem(grant, areas) is { } problem)
            {
                yield return $"The grant for '{grant.Group}' gives nothing: {problem}";
            }
        }
    }

    /// <summary>A later group of the same name must not inherit the rights.</summary>
    public void RevokeAll(string group, StorageChanges changes)
    {
        if (Array.Exists(grants, grant => grant.Group == group))
        {
            changes.Address = StorageSubsystem.Generic;
            foreach (var row in Station.Storage.Read(StorageSubsystem.Generic, Table, Cell.Key("GRP", group)))
            {
                changes.Delete(Table, Cell.Key("GRP", group), Cell.Key("AREA", row["AREA"] ?? ""));
            }

            changes.AfterCommit(() => Apply(grants.Where(grant => grant.Group != group)));
        }
    }

    public override void Describe(Page page)
    {
        page.Area("/grants", "Grants");
        page.Add(new TableField<Grant>("/grants/list", "Roles in areas", () => grants)
        {
            Key = "GRP,AREA",
            Delete = position => Store([grants[position]], added: []),
        }
            .Column("GRP", "Group", grant => grant.Group)
            .Column("AREA", "Area", grant => grant.Area)
            .Column("ROLE", "Role", grant => NameOf(grant.Role)));
        page.Add(new CommandField("/grants/add", "Grant", GrantFromPage)
        {
            Arguments =
            [
                Argument("GRP", "Group", () => security.Groups.Select(group => group.Id)),
                Argument("AREA", "Area", () => Areas().Prepend("")) with { Help = "Empty is the whole station." },
                Argument("ROLE", "Role", () => Enum.GetValues<AreaRole>().Skip(1).Select(NameOf)),
            ],
        });

        static Kernel.Field Argument(string id, string label, Func<IEnumerable<string>> choices) =>
            Kernel.Field.Of(id, label, () => "") with { Choices = () => choices().Select(each => new Choice(each)) };
    }

    private static IEnumerable<Choice> OutsideChoices() => [new("view"), new("none")];

    private static string NameOf(AreaRole role) => role.ToString().ToLowerInvariant();

    private static Grant Parse(string group, string area, string role)
    {
        if (area.Length > MaxAreaLength || area.Any(char.IsControl))
        {
            throw new FerruleException($"An area is one line of at most {MaxAreaLength} characters.");
        }

        // Tidied, a stray slash would be the empty area, which is the whole station.
        if (area.Trim().Length > 0 && GroupPath.Tidy(area).Length == 0)
        {
            throw new FerruleException($"'{area}' is no area. Leave it empty for the whole station.");
        }

        var known = Enum.GetValues<AreaRole>().FirstOrDefault(
            each => NameOf(each).Equals(role.Trim(), StringComparison.OrdinalIgnoreCase));
        if (known == AreaRole.None)
        {
            throw new FerruleException($"There is no role '{FieldText.Shorten(role)}': view, acknowledge, operate or supervise.");
        }

        return new Grant(group.Trim(), GroupPath.Tidy(area), known);
    }

    private static bool HasSameKey(Grant first, string group, string area) =>
        first.Group == group && first.Area.Equals(area, StringComparison.OrdinalIgnoreCase);

    private string? FindProblem(Grant grant, HashSet<string> areas)
    {
        if (security.Groups.Find(grant.Group) is null)
        {
            return $"there is no user group '{FieldText.Shorten(grant.Group)}'.";
        }

        return grant.Area.Length == 0 || areas.Contains(grant.Area) ? null : $"no tag or alarm is in the area '{grant.Area}'.";
    }

    private void GrantFromPage(Request request) =>
        Give(request, Parse(request.Argument("GRP"), request.Argument("AREA"), request.Argument("ROLE")));

    [Service("list", Field, FollowsAreas = true)]
    private void List(Request request)
    {
        var isShownAll = !RightsOf(request.Caller).IsConfined || security.Allows(request.Caller, security.Group);
        request.Xml.ReplaceNodes((isShownAll ? grants : RightsOf(request.Caller).Grants).Select(grant => new XElement(
            "el",
            new XAttribute("group", grant.Group),
            new XAttribute("area", grant.Area),
            new XAttribute("role", NameOf(grant.Role)))));
    }

    [ChangesProject]
    [Service("set", Field, Writes = true)]
    private void Set(Request request) => Give(request, Parse(request["group"], request["area"], request["role"]));

    [ChangesProject]
    [Service("del", Field, Writes = true)]
    private void Delete(Request request)
    {
        using var changing = Station.LockChanges();
        var area = GroupPath.Tidy(request["area"]);
        request.AuditDetail = FieldText.Shorten($"of {request["group"]} in '{area}'");
        var gone = Array.FindAll(grants, grant => HasSameKey(grant, request["group"], area));
        if (gone.Length == 0)
        {
            throw new FerruleException("There is no such grant.");
        }

        Store(gone, added: []);
    }

    private void Give(Request request, Grant grant)
    {
        using var changing = Station.LockChanges();
        var replaced = Array.FindAll(grants, each => HasSameKey(each, grant.Group, grant.Area));
        var before = replaced is [var first, ..] ? NameOf(first.Role) : "none";
        request.AuditDetail = FieldText.Shorten($"{grant.Group} in '{grant.Area}' from {before} to {NameOf(grant.Role)}");
        if (security.Groups.Find(grant.Group) is not { } group)
        {
            throw new FerruleException($"There is no user group '{FieldText.Shorten(grant.Group)}'.");
        }

        if (grants.Length - replaced.Length >= MaxGrants)
        {
            throw new FerruleException($"A station has at most {MaxGrants} grants.");
        }

        // Or a restart would leave the grant without its group.
        if (group.IsModified)
        {
            group.Save();
        }

        Store(replaced, [grant]);
        if (FindProblem(grant, Areas().ToHashSet(StringComparer.OrdinalIgnoreCase)) is { } problem)
        {
            request.Warn($"The grant is stored, but gives nothing for now: {problem}");
        }
    }

    private void Store(Grant[] removed, Grant[] added)
    {
        // Rows are found by their keys as they were typed, which may differ from the tidied ones.
        var stale = Station.Storage.Read(StorageSubsystem.Generic, Table)
            .Select(row => (Group: row["GRP"] ?? "", Area: row["AREA"] ?? ""))
            .Where(key => removed.Concat(added).Any(grant => HasSameKey(grant, key.Group.Trim(), GroupPath.Tidy(key.Area))))
            .Where(key => !Array.Exists(added, grant => (grant.Group, grant.Area) == key))
            .ToList();
        Station.Storage.Write(StorageSubsystem.Generic, rows =>
        {
            foreach (var (group, area) in stale)
            {
                rows.Delete(Table, Cell.Key("GRP", group), Cell.Key("AREA", area));
            }

            foreach (var grant in added)
            {
                rows.Put(
                    Table, [Cell.Key("GRP", grant.Group), Cell.Key("AREA", grant.Area), new Cell("ROLE", NameOf(grant.Role))]);
            }
        });
        Apply(grants.Except(removed).Concat(added));
    }

    private void Apply(IEnumerable<Grant> all)
    {
        grants =
            [.. all.OrderBy(grant => grant.Group, StringComparer.Ordinal).ThenBy(grant => grant.Area, StringComparer.Ordinal)];
        NoteChanged();
    }
}
