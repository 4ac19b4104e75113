namespace Ferrule.Kernel;

/// <summary>Finds what is wrong with a loaded project without starting it.</summary>
internal static class ProjectCheck
{
    private const string ControllerTablePrefix = "DAQ_";

    public static IEnumerable<Problem> Run(Station station)
    {
        var references = new ReferenceCheck(station);
        return station.Subtree().SelectMany(node => CheckNode(node, references)).Concat(AbsentModules(station));
    }

    private static List<Problem> CheckNode(Node node, ReferenceCheck references)
    {
        // A node that is not set to start harms nothing by being unfinished.
        var isWanted = true;
        for (var each = node; each is not null; each = each.Parent)
        {
            isWanted &= each is not ActiveNode { EnablesAtStart: false } or OutputTransport;
        }

        var texts = new List<string>();
        try
        {
            texts.AddRange(node is ActiveNode { Fault: { } fault } ? [fault] : node.Check());
        }
        catch (Exception error)
        {
            node.LogIfUnexpected(error);
            texts.Add(error.Message);
        }

        var warnings = node.Warnings().Concat(references.Find(node)).ToList();
        if (texts.Count == 0 && warnings.Count == 0)
        {
            return [];
        }

        var locator = new MistakeLocator(node);
        return
        [
            .. texts.Select(text => Problem.At(isWanted ? Severity.Error : Severity.Warning, node, locator.Find(text), text)),
            .. warnings.Select(text => Problem.At(Severity.Warning, node, locator.Find(text), text)),
        ];
    }

    private static IEnumerable<Problem> AbsentModules(Station station)
    {
        (Subsystem Owner, StoredTable Table, string Column)[] references =
        [
            (station.Storage, DatabaseModule.Table, "TYPE"),
            (station.Transports, TransportModule.InputTable, "MODULE"),
            (station.Transports, TransportModule.OutputTable, "MODULE"),
            (station.Protocols, TransportModule.InputTable, "PROT"),
            (station.Archives, ArchiveModule.ValueTable, "MODUL"),
            (station.Archives, ArchiveModule.MessageTable, "MODUL"),
        ];
        var uses = references.SelectMany(each => station.Storage.ReadEverywhere(each.Table, []).SelectMany(row =>
            (row[each.Column] ?? "").Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Select(module => (each.Owner, Module: module.Split('.')[0], row.Line))));
        var inFile = station.Subsystems.SelectMany(subsystem => station.Storage.Config.Text.NodesWithRows(subsystem.Path)
            .Where(node => node.Id.StartsWith("mod_", StringComparison.Ordinal))
            .Select(node => (Owner: subsystem, Module: node.Id[4..], node.Line)));
        return uses.Concat(inFile).Concat(UsesInDatabases(station))
            .Where(use => use.Owner.FindChild($"mod_{use.Module}") is null)
            .DistinctBy(use => (use.Owner, use.Module))
            .Select(use => Problem.At(
                Severity.Warning, use.Owner, use.Line,
                $"Module '{use.Module}' is not installed. Its rows are kept but not used."));
    }

    private static IEnumerable<(Subsystem Owner, string Module, SourceLine Line)> UsesInDatabases(Station station)
    {
        foreach (var database in station.Storage.Databases.Where(each => each.IsEnabled))
        {
            foreach (var table in database.TableNames())
            {
                (Subsystem, string, SourceLine)? use = table switch
                {
                    "VCAPrjs" or "VCALibs" => (station.Interfaces, "VCAEngine", 0),
                    "WebUser_uPg" => (station.Interfaces, "WebUser", 0),
                    "OPC_UA_ep" => (station.Protocols, "OPC_UA", 0),
                    _ when table.StartsWith(ControllerTablePrefix, StringComparison.Ordinal) =>
                        (station.Acquisition, table[ControllerTablePrefix.Length..], 0),
                    _ => null,
                };
                if (use is { } found && database.Read(table, "").Count > 0)
                {
                    yield return found;
                }
            }
        }
    }
}
