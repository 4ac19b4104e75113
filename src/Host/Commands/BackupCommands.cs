using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary><c>backup</c>, <c>restore</c> and <c>verify</c>, which work whether or not the project's station runs.</summary>
internal static class BackupCommands
{
    private static readonly Option<bool> NoHistory = new("--no-history") { Description = "Leave the archivers' files alone." };

    public static Command Backup()
    {
        var file = new Argument<string>("file")
        {
            Description = "The ZIP file to make, or a folder for one that is named after the time.",
            DefaultValueFactory = _ => ".",
        };
        var command = new Command("backup", "Copy the configuration, databases and archives into one file, as they are now.")
        {
            file, NoHistory,
        };
        return OnProject(command, (parsed, project, cancellation) =>
        {
            var path = parsed.GetRequiredValue(file);
            path = Directory.Exists(path) ? Path.Combine(path, $"backup-{Copying.Stamp()}.zip") : path;
            var manifest = Write(Path.GetFullPath(path), project, !parsed.GetValue(NoHistory), cancellation);
            ShowWarnings(manifest);
            Console.Out.WriteLine($"Wrote {path}: {Summary(manifest)}.");
            return ExitCode.Done;
        });
    }

    public static Command Restore()
    {
        var file = new Argument<string>("file") { Description = "The backup." };
        var outside = new Option<bool>("--outside") { Description = "Also replace files that lie outside the project's folder." };
        var command = new Command("restore", "Put a backup back, keeping the files that it replaces. A running station restarts.")
        {
            file, NoHistory, outside,
        };
        return OnProject(command, (parsed, project, cancellation) =>
        {
            using var backup = new BackupFile(parsed.GetRequiredValue(file));
            using var restoration =
                new Restoration(backup, project.Folder, !parsed.GetValue(NoHistory), parsed.GetValue(outside));
            restoration.Unpack(cancellation);
            using var line = UpkeepLine.Connect(project.Folder);
            line?.Send(UpkeepLine.Restore);
            line?.Send(restoration.ConfigPath);
            line?.ExpectConsent();

            var kept = restoration.Swap();
            ShowWarnings(backup.Manifest);
            Console.Out.WriteLine($"Restored {Origin(backup.Manifest)}.");
            kept.ForEach(path => Console.Out.WriteLine($"Kept {Terminal.OneLine(Path.GetRelativePath(".", path))}"));
            if (line is not null)
            {
                line.Consent();
                line.ExpectConsent();
                Console.Out.WriteLine("The station is running again.");
            }

            return ExitCode.Done;
        });
    }

    public static Command Verify()
    {
        var file = new Argument<string?>("backup")
        {
            Description = "A backup to check instead of the project.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("verify", "Read the state, archives and database files. Exits with 1 if any is damaged.")
        {
            file, CommandLine.Json,
        };
        return OnProject(command, (parsed, project, cancellation) =>
        {
            var findings = parsed.GetValue(file) is { } path ? CheckBackup(path, cancellation) : CheckProject(project);
            if (parsed.GetValue(CommandLine.Json))
            {
                Terminal.WriteJson(new JsonArray([.. findings.Select(ToJson)]));
            }
            else
            {
                Terminal.WriteTable(findings.SelectMany(each =>
                    (each.Damage ?? []).DefaultIfEmpty("").Select(text => new[] { Verdict(each), each.Node, text })));
            }

            return findings.Exists(each => each.Damage is { Count: > 0 }) ? ExitCode.Failed : ExitCode.Done;
        });
    }

    private static Command OnProject(Command command, Func<ParseResult, ProjectSite, CancellationToken, int> run)
    {
        command.Add(ProjectCommands.Config);
        command.Add(ProjectCommands.StationId);
        command.SetAction((parsed, cancellation) => Workers.RunAsync(() =>
        {
            try
            {
                return run(parsed, new ProjectSite(ProjectCommands.Options(parsed)), cancellation);
            }
            catch (OperationCanceledException)
            {
                throw new FerruleException("Interrupted. Nothing is changed.");
            }
            catch (EndOfStreamException error)
            {
                throw new UnreachableStationException("The station has ended. Its log says why.", error);
            }
        }));
        return command;
    }

    /// <summary>A file gets its name only when it has been read back whole.</summary>
    private static Manifest Write(string path, ProjectSite project, bool withHistory, CancellationToken cancellation)
    {
        if (Path.Exists(path))
        {
            throw new FerruleException($"{path} already exists, and is left as it is.");
        }

        var partial = $"{path}.{Environment.ProcessId}.partial";
        var output = DurableFile.CreatePrivate(partial);
        try
        {
            using (output)
            {
                Take(output, project, withHistory, cancellation);
                output.Flush(flushToDisk: true);
            }

            var manifest = ReadBack(partial, cancellation);
            File.Move(partial, path);
            DurableFile.SyncFolder(Path.GetDirectoryName(path)!);
            return manifest;
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private static void Take(Stream output, ProjectSite project, bool withHistory, CancellationToken cancellation)
    {
        using var line = UpkeepLine.Connect(project.Folder);
        if (line is not null)
        {
            line.Send(withHistory ? UpkeepLine.Backup : UpkeepLine.BackupOfSettings);
            line.ExpectConsent();
            line.Stream.CopyToAsync(output, cancellation).GetAwaiter().GetResult();
            return;
        }

        using var station = project.Open();
        using var snapshot = new Snapshot(station);
        snapshot.Take(withHistory);
        snapshot.WriteTo(output, cancellation);
    }

    private static Manifest ReadBack(string path, CancellationToken cancellation)
    {
        using var backup = new BackupFile(path);
        backup.Verify(cancellation);
        return backup.Manifest;
    }

    private static List<Finding> CheckBackup(string path, CancellationToken cancellation)
    {
        var manifest = ReadBack(path, cancellation);
        return [new Finding($"{path}: {Origin(manifest)}, {Summary(manifest)}", [])];
    }

    private static List<Finding> CheckProject(ProjectSite project)
    {
        using var line = UpkeepLine.Connect(project.Folder);
        if (line is not null)
        {
            line.Send(UpkeepLine.Verify);
            line.ExpectConsent();
            return JsonSerializer.Deserialize<List<Finding>>(line.Receive())!;
        }

        using var station = project.Open();
        return FileCheck.Run(station);
    }

    private static string Verdict(Finding finding) =>
        finding.Damage is null ? "unchecked" : finding.Damage.Count > 0 ? "damaged" : "ok";

    private static JsonObject ToJson(Finding finding) => new()
    {
        ["path"] = finding.Node,
        ["result"] = Verdict(finding),
        ["damage"] = new JsonArray([.. (finding.Damage ?? []).Select(text => (JsonNode)text)]),
    };

    private static string Origin(Manifest manifest) => Terminal.OneLine($"station '{manifest.Station}' as of {manifest.Time}");

    private static string Summary(Manifest manifest) =>
        FormattableString.Invariant($"{manifest.Files.Count()} files, {manifest.Files.Sum(file => file.Size) / 1e6:0.0##} MB");

    private static void ShowWarnings(Manifest manifest)
    {
        foreach (var warning in manifest.Warnings)
        {
            Console.Error.WriteLine($"ferrule: warning: {Terminal.OneLine(warning)}");
        }
    }
}
