using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ferrule.Tests.OpcUa;

/// <summary>node-opcua in a process of its own, which runs the steps of one of the scripts in <c>peer</c>.</summary>
public abstract class NodePeer : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("ferrule-ua-").FullName;
    private readonly Process process;

    protected NodePeer(string script)
    {
        var main = Path.Combine(Sandbox.Repository, "tests", "OpcUa", "peer", "main.mjs");
        process = Process.Start(new ProcessStartInfo("node", [main, script])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            Environment = { ["HOME"] = folder, ["XDG_CONFIG_HOME"] = folder },
        })!;
    }

    /// <summary>Runs a step, and gives its result as text. A failed assertion of the step fails the test.</summary>
    public string Run(string step, params object[] arguments)
    {
        process.StandardInput.WriteLine(JsonSerializer.Serialize<object[]>([step, .. arguments]));
        while (process.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2)).GetAwaiter().GetResult() is { } line)
        {
            if (line.Split(' ', 2) is [("@done" or "@failed") and var mark, var result])
            {
                Assert.True(mark == "@done", $"{step}: {JsonNode.Parse(result)}");
                return $"{JsonNode.Parse(result)}";
            }
        }

        throw new InvalidOperationException("node has ended.");
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        Directory.Delete(folder, recursive: true);
        GC.SuppressFinalize(this);
    }
}

public sealed class NodeClient() : NodePeer("client");

public sealed class NodeServer() : NodePeer("server");
