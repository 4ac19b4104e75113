using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The commands that work on a project's files: <c>init</c>, <c>check</c> and <c>passwd</c>.</summary>
internal static class ProjectCommands
{
    public static readonly Option<string> Config =
        new("--config") { Description = "The configuration file.", DefaultValueFactory = _ => "oscada.xml" };
    public static readonly Option<string> StationId =
        new("--station") { Description = "Which of its stations; the first by default." };

    private static readonly string[] StarterFiles = ["project/logic.xml", "project/tags.xml", "oscada.xml"];

    public static Command Init()
    {
        var folder = new Argument<string>("folder") { Description = "Where to put it.", DefaultValueFactory = _ => "." };
        var command = new Command("init", "Make a starter project.") { folder };
        command.SetAction(parsed =>
        {
            var root = parsed.GetRequiredValue(folder);
            var paths = Array.ConvertAll(StarterFiles, name => Path.Combine(root, name));
            if (Array.FindLast(paths, File.Exists) is { } taken)
            {
                throw new FerruleException($"{taken} already exists, and is left as it is.");
            }

            foreach (var path in paths)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                var resource = $"starter/{Path.GetFileName(path)}";
                using var starter = typeof(ProjectCommands).Assembly.GetManifestResourceStream(resource)!;
                using var file = DurableFile.CreatePrivate(path);
                starter.CopyTo(file);
            }

            GitIgnore.Complete(root, []);
            Console.Out.WriteLine($"Wrote {paths[^1]}. Run `ferrule` in that folder to start the station.");
        });
        return command;
    }

    public static Command Check()
    {
        var command = new Command(
            "check", "List all that is wrong with a project, without starting it. Exits with 1 if there are errors.")
        {
            Config, StationId, CommandLine.Json,
        };
        command.SetAction(parsed =>
        {
            var problems = FindProblems(Options(parsed));
            var errors = problems.Count(problem => problem.Severity >= Severity.Error);
            if (parsed.GetValue(CommandLine.Json))
            {
                Terminal.WriteJson(new JsonArray([.. problems.Select(ToJson)]));
            }
            else
            {
                Terminal.WriteTable(problems.Select(problem => new[] { Describe(problem, parsed.GetRequiredValue(Config)) }));
                Console.Out.WriteLine(
                    problems.Count == 0 ? "No problems." : $"Errors: {errors}. Warnings: {problems.Count - errors}.");
            }

            return errors == 0 ? ExitCode.Done : ExitCode.Failed;
        });
        return command;
    }

    public static Command Password()
    {
        var user =
            new Argument<string>("user") { Description = "Whose password.", DefaultValueFactory = _ => SecuritySubsystem.Root };
        var command = new Command(
            "passwd", "Set a password, whether or not the station runs. It is asked for, or read from a pipe.")
        {
            user, Config, StationId,
        };
        command.SetAction(async (parsed, cancellation) =>
        {
            var name = parsed.GetRequiredValue(user);
            var password = Terminal.ReadSecret($"New password of {name}: ");
            if (!Console.IsInputRedirected && password != Terminal.ReadSecret("Once more: "))
            {
                throw new FerruleException("The two differ. Nothing is changed.");
            }

            await SetPasswordAsync(Options(parsed), name, password, cancellation);
            Console.Out.WriteLine($"The password of {name} is set.");
        });
        return command;
    }

    public static StationOptions Options(ParseResult parsed) =>
        new() { ConfigPath = parsed.GetRequiredValue(Config), StationId = parsed.GetValue(StationId) };

    private static IReadOnlyList<Problem> FindProblems(StationOptions options)
    {
        try
        {
            using var station = Station.Open(options with { IsReadOnly = true });
            return station.FindProblems();
        }
        catch (FerruleException error)
        {
            return [new Problem(Severity.Error, "", 0, error.Message)];
        }
    }

    private static string Describe(Problem problem, string file)
    {
        var holder = Path.Join(Path.GetDirectoryName(file), problem.File);
        var place = problem.Line > 0 ? $"{holder}:{problem.Line}: " : "";
        return $"{place}{Kind(problem)}: {(problem.Path.Length > 0 ? $"{problem.Path}: " : "")}{problem.Text}";
    }

    private static string Kind(Problem problem) => problem.Severity >= Severity.Error ? "error" : "warning";

    private static JsonObject ToJson(Problem problem) => new()
    {
        ["severity"] = Kind(problem),
        ["file"] = problem.File,
        ["line"] = problem.Line > 0 ? problem.Line : null,
        ["path"] = problem.Path,
        ["text"] = problem.Text,
    };

    private static async Task SetPasswordAsync(
        StationOptions options, string name, string password, CancellationToken cancellation)
    {
        try
        {
            using var station = Station.Open(options);
            var user = station.Security.Users.Find(name) ?? throw new FerruleException($"There is no user '{name}'.");
            user.SetPassword(password);
            user.Save();
        }
        catch (ProjectInUseException)
        {
            using var running = Station.Open(options with { IsReadOnly = true });
            if (LocalAccess.Read(running.WorkingDirectory) is null)
            {
                throw new FerruleException("The station is running and cannot be reached over SelfSystem. Stop it first.");
            }

            using var remote = Remote.Open(null, null, running.WorkingDirectory);
            var node = $"/Security/usr_{Uri.EscapeDataString(name)}";
            await remote.AskAsync(Remote.Request("set", node, "/prm/PASS", password), cancellation);
            await remote.AskAsync(Remote.Request("save", node, "/obj"), cancellation);
        }
    }
}
