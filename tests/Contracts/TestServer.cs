using System.Collections.Concurrent;
using System.Diagnostics;

namespace Ferrule.Tests;

/// <summary>
/// A real server on loopback, in a scratch folder that goes with it. Under root it runs as nobody, since servers refuse root.
/// </summary>
public abstract class TestServer : IDisposable
{
    private const string Nobody = "65534";

    private readonly ConcurrentQueue<string> output = new();
    private Process? process;

    protected TestServer()
    {
        if (Environment.IsPrivilegedProcess)
        {
            Run("chown", $"{Nobody}:{Nobody}", Folder);
        }
    }

    public int Port { get; } = Sandbox.FreePort();

    public string Folder { get; } = Directory.CreateTempSubdirectory("ferrule-server-").FullName;

    /// <summary>The processor time that the server's first process has used.</summary>
    public TimeSpan ProcessorTime => Process.GetProcessById(process!.Id).TotalProcessorTime;

    /// <summary>The server's program and arguments.</summary>
    protected abstract string[] Command { get; }

    /// <summary>Starts the server unless it runs, and waits until it takes clients.</summary>
    public void Start()
    {
        if (process is null)
        {
            output.Clear();
            var started = process = Launch(AsServerUser(Command));
            Sandbox.Until(() => started.HasExited || IsReady(string.Join('\n', output)), () => string.Join('\n', output));
            Assert.False(started.HasExited, string.Join('\n', output));
        }
    }

    /// <summary>Ends all of the server's processes with no warning.</summary>
    public void Kill()
    {
        process?.Kill(entireProcessTree: true);
        process?.WaitForExit();
        process?.Dispose();
        process = null;
    }

    /// <summary>Does something while the server's port takes connections and nothing answers.</summary>
    public void WhileHanging(Action act)
    {
        Run("kill", "-STOP", $"{process!.Id}");
        string[] all = [.. Family($"{process.Id}")];
        Signal("-STOP");
        try
        {
            act();
        }
        finally
        {
            Signal("-CONT");
        }

        // It fails for a child that has ended meanwhile, and still signals the others.
        void Signal(string name)
        {
            using var kill = Launch(["kill", name, .. all]);
            kill.WaitForExit();
        }
    }

    /// <summary>Kills the server, does something, and starts it again.</summary>
    public void WhileDown(Action act)
    {
        Kill();
        try
        {
            act();
        }
        finally
        {
            Start();
        }
    }

    public void Dispose()
    {
        Kill();
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Finds a program of a Debian package, which may lie outside an ordinary user's path.</summary>
    protected static string Find(string program, string package, params string[] moreFolders) =>
        moreFolders.Concat((Environment.GetEnvironmentVariable("PATH") ?? "").Split(':')).Append("/usr/sbin")
            .Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException($"These tests need {program}. Install the package {package}.");

    /// <summary>Whether the server takes clients, judged by what it has printed or otherwise.</summary>
    protected abstract bool IsReady(string printed);

    /// <summary>Runs a program that prepares the folder, as the server's user.</summary>
    protected void Prepare(params string[] command) => Run(AsServerUser(command));

    /// <summary>Writes a file that the server can read, and returns its path.</summary>
    protected string WriteFile(string name, string text)
    {
        var path = Path.Combine(Folder, name);
        File.WriteAllText(path, text);
        Run("chmod", "a+r", path);
        return path;
    }

    private static string[] AsServerUser(string[] command) =>
        Environment.IsPrivilegedProcess
            ? ["setpriv", $"--reuid={Nobody}", $"--regid={Nobody}", "--clear-groups", .. command]
            : command;

    private static IEnumerable<string> Family(string id) => Directory.EnumerateDirectories("/proc")
        .Select(folder => Path.GetFileName(folder))
        .Where(each => each == id || ParentOf(each) == id);

    private static string? ParentOf(string id)
    {
        try
        {
            return char.IsAsciiDigit(id[0]) ? File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1].Split(' ')[1] : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    private void Run(params string[] command)
    {
        using var run = Launch(command);
        run.WaitForExit();
        Assert.True(run.ExitCode == 0, $"{string.Join(' ', command)}: {string.Join('\n', output)}");
    }

    private Process Launch(string[] command)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["LC_ALL"] = "C", ["TMPDIR"] = Folder, ["HOME"] = Folder },
        };
        var launched = Process.Start(start)!;
        launched.OutputDataReceived += (_, line) => output.Enqueue(line.Data ?? "");
        launched.ErrorDataReceived += (_, line) => output.Enqueue(line.Data ?? "");
        launched.BeginOutputReadLine();
        launched.BeginErrorReadLine();
        return launched;
    }
}
