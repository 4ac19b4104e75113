using System.CommandLine;

namespace Ferrule.Host;

/// <summary>The subcommands.</summary>
internal static class CommandLine
{
    public static readonly Option<bool> Json = new("--json") { Description = "Print JSON instead of a table." };

    public static async Task<int> RunAsync(string[] arguments)
    {
        var root = new RootCommand($"Ferrule, a SCADA server.\n\n{RunFlags.Help}")
        {
            ProjectCommands.Init(),
            ProjectCommands.Check(),
            ProjectCommands.Password(),
            ConvertCommand.Create(),
            DeployCommands.Diff(),
            DeployCommands.Apply(),
            BackupCommands.Backup(),
            BackupCommands.Restore(),
            BackupCommands.Verify(),
            TreeCommands.List(),
            ValueCommands.Get(),
            ValueCommands.Set(),
            ValueCommands.Watch(),
            HistoryCommand.Create(),
            QueryCommand.Create(),
            ExchangeCommands.Import(),
            ExchangeCommands.Export(),
            CarryCommand.Create(),
            TagsCommand.Create(),
            AlarmsCommand.Create(),
            AuditCommand.Create(),
            TreeCommands.Request(),
            ScanCommand.Create(),
            Simulation.SimulateCommand.Create(),
        };
        var parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            throw new UsageException($"{parsed.Errors[^1].Message} Try `ferrule --help`.");
        }

        try
        {
            return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (OperationCanceledException)
        {
            return ExitCode.Done;
        }
    }
}
