using System.CommandLine;

namespace Ferrule.Host;

/// <summary><c>ferrule convert</c>, which turns a project in databases into one in text files.</summary>
internal static class ConvertCommand
{
    public static Command Create()
    {
        var command = new Command(
            "convert", "Turn a stopped project into text files for git, with its passwords in site.env.")
        {
            ProjectCommands.Config, ProjectCommands.StationId,
        };
        command.SetAction(parsed =>
        {
            using var station = new ProjectSite(ProjectCommands.Options(parsed)).Open();
            var folder = Path.GetDirectoryName(station.ConfigPath)!;
            var warnings = station.FindProblems().Where(problem => problem.Text.Contains("is not installed"))
                .Select(problem => $"{problem.Text} Those in a database are not converted.")
                .Concat(station.Storage.Databases.Where(database => !database.IsEnabled)
                    .Select(database => $"Database {database.StorageId} is not enabled, so what it holds is not converted."))
                .ToList();

            // First, so that the secrets are never in the folder unprotected.
            GitIgnore.Complete(folder, OwnFiles(station, folder));
            var written = ProjectSource.ConvertToText(station);
            warnings.ForEach(warning => Console.Error.WriteLine($"ferrule: warning: {Terminal.OneLine(warning)}"));
            written.ToList().ForEach(name => Console.Out.WriteLine($"Wrote {name}"));
            Console.Out.WriteLine(written.Count == 0 ? "The project is in text already." : "The project is ready for git.");
        });
        return command;
    }

    /// <summary>The databases and archives that lie in the project's folder, as patterns for git.</summary>
    private static IEnumerable<string> OwnFiles(Station station, string folder) =>
        from node in station.FindAll<IKeepsFiles>().OfType<Node>()
        let address = node.GetSetting("ADDR")?.Split(';')[0].Trim()
        where !string.IsNullOrEmpty(address)
        let path = station.ResolvePath(address)
        where Path.Exists(path) && Copying.IsInside(path, folder) && Path.GetRelativePath(folder, path) != "."
        select $"/{Path.GetRelativePath(folder, path).Replace('\\', '/')}";
}
