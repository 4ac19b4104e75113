using System.Diagnostics;

namespace Ferrule.Tests;

/// <summary>Two pseudo-terminals that socat joins as a null-modem cable would.</summary>
internal sealed class Cable : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("ferrule-cable-").FullName;
    private Process? socat;

    public Cable() => Plug();

    public string Near => Path.Combine(folder, "near");

    public string Far => Path.Combine(folder, "far");

    /// <summary>The output transport <c>Serial.line</c> on the near end.</summary>
    public string Output(string options = "", int baud = 115200) => Project.Node("Transport", Project.Table(
        "Transport_out", new { ID = "line", MODULE = "Serial", ADDR = $"{Near}:{baud}:8N1", A_PRMS = $"<prms {options}/>" }));

    /// <summary>The input transport <c>Serial.line</c> on the far end.</summary>
    public string Input(string protocol, string options = "", int baud = 115200) => Project.Node("Transport", Project.Table(
        "Transport_in",
        new
        {
            ID = "line", MODULE = "Serial", ADDR = $"{Far}:{baud}:8N1", PROT = protocol, START = 1,
            A_PRMS = $"<prms {options}/>"
        }));

    public void Plug()
    {
        socat = Process.Start("socat", [$"pty,raw,echo=0,link={Near}", $"pty,raw,echo=0,link={Far}"]);
        Sandbox.Until(() => File.Exists(Near) && File.Exists(Far));
    }

    public void Unplug()
    {
        socat?.Kill();
        socat?.WaitForExit();
        socat?.Dispose();
        socat = null;
        File.Delete(Near);
        File.Delete(Far);
    }

    public void Dispose()
    {
        Unplug();
        Directory.Delete(folder, recursive: true);
    }
}
