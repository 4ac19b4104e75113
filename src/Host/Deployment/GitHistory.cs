using System.ComponentModel;
using System.Diagnostics;

namespace Ferrule.Host;

/// <summary>What git knows of a project's folder. Without git, or outside a repository, it knows nothing.</summary>
internal sealed class GitHistory(string folder)
{
    /// <summary>The commit that is checked out, for the audit.</summary>
    public string Describe() => Run("describe", "--always", "--dirty", "--tags").FirstOrDefault() ?? "";

    /// <summary>
    /// Whether a station's version of a file has been committed since the one that was released to it. A version from before that
    /// does not count: someone on site has then gone back to it on purpose.
    /// </summary>
    /// <param name="name">The file.</param>
    /// <param name="id">The station's version.</param>
    /// <param name="released">The version of the last release or first start; empty if that had none.</param>
    /// <param name="wasApplied">Whether there has been a release.</param>
    public bool HasTakenIn(string name, string id, string released, bool wasApplied)
    {
        // A line is ":mode mode old new status", newest first.
        var versions = Run("log", "--format=", "--raw", "--no-abbrev", "--no-renames", "-m", "--", $":(literal){name}")
            .Select(line => line.Split(' ').ElementAtOrDefault(3)).ToList();
        var site = versions.IndexOf(id);
        var release = versions.IndexOf(released);
        return site >= 0 && (release >= 0 ? site < release : !wasApplied || released.Length == 0);
    }

    private string[] Run(params string[] arguments)
    {
        var start = new ProcessStartInfo("git", arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using var git = Process.Start(start)!;
            git.BeginErrorReadLine();
            var output = git.StandardOutput.ReadToEnd();
            git.WaitForExit();
            return git.ExitCode == 0 ? output.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries) : [];
        }
        catch (Win32Exception)
        {
            return [];
        }
    }
}
