using System.CommandLine;

namespace Ferrule.Host;

/// <summary>The commands that take a project to a running station: <c>diff</c> and <c>apply</c>.</summary>
internal static class DeployCommands
{
    private static readonly Argument<string> Folder = new("folder")
    {
        Description = "The project's folder, or its configuration file.",
        DefaultValueFactory = _ => ".",
    };

    private static readonly Option<bool> Back = new("--back")
    {
        Description = "In place of a folder, take the project that the station had before the last release.",
    };

    public static Command Diff() => Remote.Command(
        new Command("diff", "Show what `apply` would change in a running station. Exits with 1 if the project has mistakes.")
        {
            Folder, Back,
        },
        async (remote, parsed, cancellation) =>
        {
            var report = await SendAsync(remote, parsed, ReleaseSender.Request("diff"), cancellation);
            var summary = report switch
            {
                { Errors: > 0 } => $"Errors: {report.Errors}. This cannot be applied.",
                { OnSite: > 0 } => $"Changes: {report.Changes}. Changed on site: {report.OnSite}, at which `apply` would stop.",
                { Changes: > 0 } => $"Changes: {report.Changes}.",
                { Files: > 0 } => "No changes, apart from comments and layout.",
                _ => "No changes.",
            };
            Print(parsed, report, summary);
            return report.Errors > 0 ? ExitCode.Failed : ExitCode.Done;
        });

    public static Command Apply()
    {
        var force = new Option<bool>("--force") { Description = "Overwrite what was changed on site." };
        var command = new Command("apply", "Bring a running station to a project, wholly or not at all.") { Folder, Back, force };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var request = ReleaseSender.Request("apply", new XAttribute("force", parsed.GetValue(force) ? 1 : 0));
            var report = await SendAsync(remote, parsed, request, cancellation);
            var summary = report is { Changes: 0, Files: 0, OnSite: 0 }
                ? "No changes."
                : $"Applied. Changes: {report.Changes}. `ferrule apply --back` takes them back.";
            Print(parsed, report, summary);
            return ExitCode.Done;
        });
    }

    private static async Task<ReleaseReport> SendAsync(
        Remote remote, ParseResult parsed, XElement request, CancellationToken cancellation)
    {
        var path = parsed.GetRequiredValue(Folder);
        if (parsed.GetValue(Back))
        {
            request.Add(new XAttribute("back", 1));
        }
        else
        {
            var sender = new ReleaseSender(remote, Directory.Exists(path) ? Path.Combine(path, "oscada.xml") : path);
            request.Add(await sender.SendAsync(cancellation));
        }

        XElement reply;
        try
        {
            reply = await remote.SendAsync(request, cancellation);
        }
        catch (Exception error)
            when (request.Name == "apply" && error is UnreachableStationException or OperationCanceledException)
        {
            throw new UnreachableStationException(
                "No answer came, so the station has either all of the release or none of it. `ferrule diff` tells which.", error);
        }

        // A refusal lists its causes, one on each line.
        return (string?)reply.Attribute("rez") == "2"
            ? throw new FerruleException(string.Join('\n', reply.Value.Split('\n').Select(Terminal.OneLine)))
            : new ReleaseReport(reply);
    }

    private static void Print(ParseResult parsed, ReleaseReport report, string summary)
    {
        if (parsed.GetValue(CommandLine.Json))
        {
            Terminal.WriteJson(report.ToJson());
        }
        else
        {
            Console.Out.WriteLine(report.ToText() + summary);
        }
    }
}
