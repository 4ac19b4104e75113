namespace Ferrule.Kernel;

/// <summary>
/// What a configurator asks of the station before it deletes, copies or reverts a node, and to undo a deletion. Each request
/// names its node in <c>node</c>, whose group decides on the rights.
/// </summary>
internal sealed class EditingServices(Station station, TreeEditor editor) : NodeExtension
{
    private const string Field = "/obj";
    private const int MaxListed = 100;

    private static XElement ToXml(Node node) =>
        new("el", new XAttribute("path", node.Path), new XAttribute("kind", node.Branch?.Label ?? ""), node.Title);

    private static XElement ToXml(string id, List<XElement> items, bool? isAllowed = null) => new(
        "grp",
        new XAttribute("id", id),
        new XAttribute("count", items.Count),
        isAllowed is null ? null : new XAttribute("allowed", isAllowed.Value ? 1 : 0),
        items.Take(MaxListed));

    private Node NodeOf(Request request)
    {
        var node = ControlPath.Parse(request["node"]).Resolve(station, request.Caller);
        station.Security.Demand(request.Caller, node.Group, request.Command == "linked" ? node.Owner : null);
        return node;
    }

    private List<XElement> Seen(IEnumerable<Node> nodes, Caller caller) =>
        [.. nodes.Where(node => station.Rights.Sees(caller, node)).Select(ToXml)];

    private Node RemovableNodeOf(Request request) => NodeOf(request) is { IsBuiltIn: false, Kind: not null } node
        ? node
        : throw new FerruleException($"{FieldText.Shorten(request["node"])} is built in and cannot be deleted.");

    [Service("linked", Field, FollowsAreas = true)]
    private void ListLinked(Request request)
    {
        using var changing = station.LockChanges();
        var node = NodeOf(request);
        var elsewhere = ChangeSet.ToRevert(node, request.Caller).Elsewhere.ToList();

        // A parameter whose type was changed is new too, but has a stored one to go back to.
        var replacesStored = elsewhere.Exists(other => other.Path == node.Path);
        request["new"] = node.IsNew && !replacesStored ? "1" : "0";
        request.Xml.ReplaceNodes(ToXml("linked", Seen(elsewhere, request.Caller)));
    }

    [Service("dependents", Field, FollowsAreas = true)]
    private void ListDependents(Request request)
    {
        using var changing = station.LockChanges();
        var node = NodeOf(request);
        var own = Belongings.Of(node);
        var copies = node.IsNew ? [] : editor.UnsavedCopiesOf(node);
        var users = node.Kind is null ? [] : NameSearch.FindUsers(node, own.Entries.SelectMany(entry => entry.Aliases));
        var memberships = station.Security.Groups.Where(group => node is User && group.Contains(node.Id));
        var members = station.Security.Users.Where(user => (node as UserGroup)?.Contains(user.Id) == true);
        var dependents = Seen(users.Except(own.Nodes).Except(copies).Concat(memberships).Concat(members), request.Caller);
        request.Xml.ReplaceNodes(
            ToXml("archives", own.Archives.ConvertAll(ToXml), MayDelete(station.Archives)),
            ToXml("transports", own.Transports.ConvertAll(ToXml), MayDelete(station.Transports)),
            ToXml("entries", own.Entries.ConvertAll(entry => new XElement("el", entry.Address)), MayDelete(station.Catalogue)),
            ToXml("copies", copies.ConvertAll(ToXml)),
            ToXml("users", [.. dependents, .. LimitsOn(node), .. GrantsOn(node, own.Entries)]));
        request["stops"] = node is Controller { IsSelfContained: false } ? "1" : "0";
        if (Belongings.TransportOf(node) is { } line)
        {
            request.Xml.Add(new XElement(
                "line", new XAttribute("shared", own.Transports.Count == 0 ? 1 : 0), new XAttribute("id", line.TransportId),
                new XAttribute("allowed", MayDelete(line) ? 1 : 0), MayDelete(line) ? line.GetSetting("ADDR") : null));
        }

        bool MayDelete(Node holder) => station.Security.Allows(request.Caller, holder.Group);
    }

    /// <summary>The entries of other tags whose limits follow one of the node's.</summary>
    private IEnumerable<XElement> LimitsOn(Node node) =>
        (Belongings.AddressOf(node) is { } address ? station.Catalogue.NewCheck().FindFollowers(address) : [])
        .Select(follower => new XElement("el", new XAttribute("kind", "Limit of"), follower));

    /// <summary>A group's grants, or those for the areas that some tags are in.</summary>
    private IEnumerable<XElement> GrantsOn(Node node, List<TagEntry> entries)
    {
        var areas = entries.SelectMany(entry => entry.Groups).SelectMany(GroupPath.WithParents)
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        return station.Security.Grants.All
            .Where(grant => (node is UserGroup && grant.Group == node.Id) || areas.Contains(grant.Area))
            .Select(grant => new XElement(
                "el",
                new XAttribute("kind", "Grant"),
                $"{grant.Role} for {grant.Group} in {(grant.Area.Length == 0 ? "the whole station" : grant.Area)}"));
    }

    [ChangesProject]
    [Service("remove", Field, FollowsAreas = true)]
    private void Remove(Request request) => Audited(request, () =>
    {
        var node = RemovableNodeOf(request);
        var wanted = request["with"].Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        if (wanted.Except(["archives", "transports", "entries"]).FirstOrDefault() is { } unknown)
        {
            throw new FerruleException($"with: '{FieldText.Shorten(unknown)}' is not one of archives, transports, entries.");
        }

        var all = Belongings.Of(node);
        var unsaved = all.MadeWith(node);
        var chosen = new Belongings(
            Wants("archives", station.Archives) ? all.Archives : unsaved.Archives,
            Wants("transports", station.Transports) ? all.Transports : unsaved.Transports,
            Wants("entries", station.Catalogue) ? all.Entries : unsaved.Entries);
        editor.Delete(node, chosen, request, mustBeRestorable: true);
        return $" with {chosen.Archives.Count} archives, {chosen.Transports.Count} transports and {chosen.Entries.Count} entries";

        bool Wants(string kind, Node holder)
        {
            if (wanted.Contains(kind))
            {
                station.Security.Demand(request.Caller, holder.Group);
            }

            return wanted.Contains(kind);
        }
    });

    [Service("deleted", Field, FollowsAreas = true)]
    private void ListDeleted(Request request)
    {
        using var changing = station.LockChanges();
        request["days"] = FieldText.Format(DeletionStore.MaxDays);
        request.Xml.ReplaceNodes(VisibleDeletions(request.Caller).Select(each => new XElement(
            "el",
            new XAttribute("path", each.Header.Path),
            new XAttribute("kind", each.Header.Kind),
            new XAttribute("user", each.Header.User),
            new XAttribute("tm", each.Header.Time),
            new XAttribute("others", each.Header.Others),
            each.Header.Title)));
    }

    [ChangesProject]
    [Service("restore", Field, FollowsAreas = true)]
    private void Restore(Request request) => Audited(request, () =>
    {
        var path = request["node"].TrimEnd('/');
        var (file, _) = VisibleDeletions(request.Caller).Where(each => each.Header.Path == path)
            .ElementAtOrDefault((int)Math.Clamp(request.Number("skip"), 0, DeletionStore.MaxDeletions));
        if (file is null)
        {
            throw new FerruleException($"{FieldText.Shorten(path)} is not among the deleted nodes that you may restore.");
        }

        new DeletionUndo(station, DeletionStore.Read(file), request.Caller).Run();
        File.Delete(file);
        return "";
    });

    private IEnumerable<(string File, DeletionHeader Header)> VisibleDeletions(Caller caller) =>
        editor.Deletions.List().Where(each => station.Security.Allows(caller, each.Header.Group));

    /// <summary>Runs a change, which returns what the audit message adds.</summary>
    private void Audited(Request request, Func<string> change)
    {
        var action = $"{request.Command} {FieldText.Shorten(request["node"])}";
        try
        {
            using var changing = station.LockChanges();
            station.Messages.Audit(request.Caller, station, action + change());
        }
        catch (Exception error)
        {
            station.Messages.Audit(request.Caller, station, $"{action} failed: {FieldText.Shorten(error.Message)}");
            throw;
        }
    }
}
