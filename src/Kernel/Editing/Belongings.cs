namespace Ferrule.Kernel;

/// <summary>What is a part of a device to its user, though it lives elsewhere in the station.</summary>
/// <param name="Archives">The archives of its tags.</param>
/// <param name="Transports">The output transport that nothing else uses, if it has one.</param>
/// <param name="Entries">Its tags' entries in the catalogue.</param>
internal sealed record Belongings(List<ValueArchive> Archives, List<OutputTransport> Transports, List<TagEntry> Entries)
{
    public static Belongings None => new([], [], []);

    public IEnumerable<Node> Nodes => Transports.Concat<Node>(Archives);

    /// <summary>Hold the change lock.</summary>
    public static Belongings Of(Node node, bool findsTransport = true)
    {
        if (AddressOf(node) is not { } address)
        {
            return None;
        }

        var station = node.Station;
        var archives = station.Archives.Values
            .Where(archive => AcquisitionSubsystem.Normalise(archive.Source).StartsWith($"{address}.", StringComparison.Ordinal));
        List<OutputTransport> transports = [];
        if (findsTransport && TransportOf(node) is { } line && NameSearch.FindUsers(line, []).All(user => user.IsWithin(node)))
        {
            transports.Add(line);
        }

        return new Belongings([.. archives], transports, station.Catalogue.Unsaved.Below(address));
    }

    public static string? AddressOf(Node node) => (node as Controller)?.Address ?? (node as Parameter)?.Address;

    /// <summary>The transport that a controller talks through, whether or not others do too.</summary>
    public static OutputTransport? TransportOf(Node node) =>
        node is Controller && node.GetSetting(DevicePlan.TransportSetting) is { } name
            ? node.Station.Transports.FindOutput(name)
            : null;

    /// <summary>Those that have never been saved, and that were made by an action on the node or inside it.</summary>
    public Belongings MadeWith(Node node)
    {
        var actions = node.Station.Actions.Pending.Where(action => action.Origin.IsWithin(node)).ToList();
        var added = actions.SelectMany(action => action.Added).ToHashSet();
        var addresses = actions.SelectMany(action => action.Parts.GetValueOrDefault(node.Station.Catalogue.Unsaved) ?? [])
            .ToHashSet();
        return new Belongings(
            Archives.FindAll(added.Contains),
            Transports.FindAll(added.Contains),
            Entries.FindAll(each => addresses.Contains(each.Address)));
    }
}
