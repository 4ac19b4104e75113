using System.Diagnostics;

namespace Ferrule.Tests.Kit;

/// <summary>An author's folder, outside the checkout, which knows Ferrule by its packages alone.</summary>
public sealed class Workshop : IDisposable
{
    private static readonly string Cache = Environment.GetEnvironmentVariable("NUGET_PACKAGES")
        ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");

    public Workshop()
    {
        // Other people's packages come from the machine's cache, so that no network is needed; ours never get into it.
        Write("nuget.config", $"""
            <configuration>
              <packageSources><clear/><add key="ours" value="feed"/><add key="others" value="{Cache}"/></packageSources>
              <packageSourceMapping>
                <packageSource key="ours"><package pattern="Ferrule.*"/></packageSource>
                <packageSource key="others"><package pattern="*"/></packageSource>
              </packageSourceMapping>
            </configuration>
            """);
        Write("Directory.Build.rsp", "-warnaserror -p:NuGetAudit=false");
        Dotnet("pack", Path.Combine(Sandbox.Repository, "packaging", "Libraries.slnx"), "--no-build", "-o", "feed");
        New("install", Package("Ferrule.Templates"));
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("ferrule-kit-").FullName;

    public string Package(string id) => Directory.GetFiles(Path.Combine(Folder, "feed"), $"{id}.*.nupkg").Single();

    public void Generate(string template, string name) => New(template, "-n", name);

    public void Write(string file, string text) => File.WriteAllText(Path.Combine(Folder, file), text);

    public void Edit(string file, string old, string replacement)
    {
        var text = File.ReadAllText(Path.Combine(Folder, file));
        Assert.Contains(old, text);
        Write(file, text.Replace(old, replacement));
    }

    /// <summary>Runs a command that has to succeed, and gives what it printed.</summary>
    public string Dotnet(params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment =
            {
                ["NUGET_PACKAGES"] = Path.Combine(Folder, "packages"),
                ["DOTNET_CLI_UI_LANGUAGE"] = "en",

                // A build process that stayed would hold the pipes open.
                ["MSBUILDDISABLENODEREUSE"] = "1",
            },
        };
        using var command = Process.Start(start)!;
        var errors = command.StandardError.ReadToEndAsync();
        var printed = command.StandardOutput.ReadToEnd() + errors.Result;
        command.WaitForExit();
        Assert.True(command.ExitCode == 0, $"dotnet {string.Join(' ', arguments)}\n{printed}");
        return printed;
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    /// <summary>The templates are installed for this folder alone, not for the user.</summary>
    private void New(params string[] arguments) =>
        Dotnet(["new", .. arguments, "--debug:custom-hive", Path.Combine(Folder, "templates")]);
}
