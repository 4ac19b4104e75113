namespace Ferrule.Kernel;

/// <summary>
/// What a confined user sees of the tree: the way down to her tags and their archives, and her own account. All else is hidden
/// unless it is listed here, since a setting as plain as a register list names the tags of other areas.
/// </summary>
internal sealed class NodeVisibility(Station station, AccessControl access)
{
    private static readonly HashSet<string> StationFields = ["/gen/id", "/gen/stat", "/gen/prog", "/gen/ver", "/gen/time"];

    public bool Sees(Caller caller, Node node)
    {
        if (station.Security.Allows(caller, node.Group, node.Owner))
        {
            return true;
        }

        return node switch
        {
            Station or Subsystem or TagCatalogue or AlarmSystem => true,
            IFollowsAreas own => own.IsVisibleTo(caller),
            Driver driver => access.SeesSource(caller, driver.Id),
            Controller controller => access.SeesSource(caller, controller.Address),
            Parameter parameter => access.SeesSource(caller, parameter.Address),
            TagNode attribute => access.Sees(caller, attribute.Tag),
            ValueArchive archive => access.RoleFor(caller, station.Catalogue.EntryOf(archive.Source)) >= AreaRole.View,
            _ => false,
        };
    }

    /// <summary>For a node that the caller sees.</summary>
    public bool Sees(Caller caller, Node node, PageElement element)
    {
        // These two leave out the children that she does not see.
        if (element is BranchList or ObjectCommands || station.Security.Allows(caller, node.Group))
        {
            return true;
        }

        var path = element.Path;
        return node switch
        {
            Station => StationFields.Contains(path),
            User => element.Owner == caller.User,
            TagNode => path.StartsWith("/prm/st/", StringComparison.Ordinal) || TagEntryPage.IsPart(path),
            Parameter parameter when path.StartsWith("/val/", StringComparison.Ordinal) =>
                parameter.FindTag(path.Split('/')[2]) is { } tag && access.Sees(caller, tag),
            _ => path == $"{node.SettingsArea}/NAME" || path == $"{node.SettingsArea}/DESCR",
        };
    }
}
