namespace Ferrule.Kernel;

/// <summary>The fields that every node answers without having them on its page.</summary>
internal static class CommonElements
{
    public static PageElement? Find(Node node, string field, string command)
    {
        var storage = node.Station.Storage;
        return field switch
        {
            // A copy names its own nodes, and their groups decide.
            "/obj" => new ObjectCommands(node) { Owner = command == "copy" ? SecuritySubsystem.Anyone : node.Owner },
            ProblemList.Field => ProblemList.ListOf(node),
            "/db/list" => new ListField(field, "", () => storage.Addresses(onlyDatabases: false)),
            "/db/list:onlydb" => new ListField(field, "", () => storage.Addresses(onlyDatabases: true)),
            "/plang/list" => new ListField(field, "", () => node.Station.Procedures.Languages.Prepend(new Choice(""))),
            "/db/tblList" or "/db/tblList:onlydb" => new ListField(field, "", storage.TableAddresses),
            _ when field.StartsWith("/br/", StringComparison.Ordinal) =>
                node.Branches.FirstOrDefault(branch => branch.Prefix == field[4..]) is { } found
                    ? new BranchList(field, found)
                    : null,
            _ => null,
        };
    }
}
