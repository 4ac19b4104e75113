namespace Ferrule.Kernel;

/// <summary>
/// Makes the copy of a controller or a parameter whole, with archives and catalogue entries of its own. A controller also gets
/// its own name and transport, and does not run until it is told to, as it still points at the original's equipment.
/// </summary>
internal sealed class DeviceCopy(Node source, Node copy, Request request)
{
    private const int LongestArchiveStem = Branch.MaxIdLength - 10;

    private readonly Station station = source.Station;
    private readonly string from = Belongings.AddressOf(source)!;
    private readonly string to = Belongings.AddressOf(copy)!;

    public void Complete()
    {
        var belongings = Belongings.Of(source, findsTransport: false);
        if (copy is Controller controller)
        {
            controller.SetSetting("NAME", request["name"] is { Length: > 0 } name ? name : FreeName(controller));
            if (!controller.IsSelfContained)
            {
                controller.SetSetting("START", "0");
                SeparateLine(controller);
            }
        }

        station.Catalogue.Unsaved.Add(belongings.Entries.Select(CopyEntry));
        CopyArchives(belongings.Archives);
    }

    private static HashSet<string> IdsIn(Branch branch) =>
        branch.Nodes.Select(node => node.Id).ToHashSet(StringComparer.OrdinalIgnoreCase);

    /// <summary>A node without a name goes by its id, which differs already.</summary>
    private static string FreeName(Controller controller)
    {
        var taken = controller.Branch!.Nodes.Select(node => node.Title).ToHashSet();
        var name = controller.Name.Length == 0 ? "" : $"{controller.Name} (copy)";
        for (var number = 2; taken.Contains(name); number++)
        {
            name = $"{controller.Name} (copy {number})";
        }

        return name;
    }

    private void SeparateLine(Controller controller)
    {
        if (Belongings.TransportOf(source) is not { } line || !WantsOwnLine(line))
        {
            return;
        }

        if (!station.Security.Allows(request.Caller, line.Group))
        {
            controller.SetSetting(DevicePlan.TransportSetting, "");
            request.Warn($"The copy has no transport, as making one takes membership of group '{line.Group}'.");
            return;
        }

        var branch = line.Branch!;
        var own = (OutputTransport)branch.AddNew(Ids.Free(controller.Id, IdsIn(branch)), line.Kind);
        own.CopyFrom(line);
        own.SetSetting("NAME", controller.Name);
        if (request["address"] is { Length: > 0 } address)
        {
            own.SetSetting("ADDR", address);
        }

        controller.SetSetting(DevicePlan.TransportSetting, own.TransportId);
        station.Actions.MoveOrigin(controller, controller.Group, own.Group);
    }

    // A line that several devices use is a bus or a gateway, and the copy is most likely one more unit on it.
    private bool WantsOwnLine(OutputTransport line) => request["line"] switch
    {
        "own" => true,
        "same" => false,
        "" => NameSearch.FindUsers(line, []).All(user => user.IsWithin(source) || user.IsWithin(copy)),
        var other => throw new FerruleException($"line: '{FieldText.Shorten(other)}' is neither own nor same."),
    };

    private string Move(string address) =>
        AcquisitionSubsystem.Normalise(address) is var plain && plain.StartsWith($"{from}.", StringComparison.Ordinal)
            ? $"{to}{plain[from.Length..]}"
            : address;

    /// <summary>An alias names one tag, so it stays with the original.</summary>
    private TagEntry CopyEntry(TagEntry entry) => entry with
    {
        Address = Move(entry.Address),
        Aliases = [],
        Limits = [.. entry.Limits.Select(CopyLimit)],
    };

    /// <summary>A limit that follows a tag of the original follows the copy's.</summary>
    private TagLimit CopyLimit(TagLimit limit)
    {
        if (!limit.IsThreshold || limit.Value.Reference is not string item)
        {
            return limit;
        }

        var address = station.Catalogue.Find(item)?.Address ?? item;
        return Move(address) == address ? limit : limit with { Value = Move(address) };
    }

    private void CopyArchives(List<ValueArchive> originals)
    {
        var archives = station.Archives.Values;
        var taken = IdsIn(archives);
        var recorded = archives.Select(archive => AcquisitionSubsystem.Normalise(archive.Source).ToString()).ToHashSet();
        foreach (var original in originals.Where(each => !recorded.Contains(Move(each.Source))))
        {
            var address = Move(original.Source);
            var stem = string.Concat(string.Join('_', address.Split('.')[^2..]).Take(LongestArchiveStem)
                .Select(letter => char.IsLetterOrDigit(letter) ? letter : '_'));
            var archive = archives.Add(Ids.Free(stem, taken));
            archive.CopyFrom(original);
            archive.SetSetting("NAME", "");
            archive.SetSetting("Source", address);
            if (original.IsEnabled)
            {
                archive.TryEnable();
            }
        }
    }
}
