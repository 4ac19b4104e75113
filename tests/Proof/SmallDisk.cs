namespace Ferrule.Tests.Proof;

/// <summary>
/// Puts a station's folder on a file system of a few megabytes, which can really be filled. It is mounted in a namespace that
/// only the station shares, and goes with the process that holds it.
/// </summary>
internal sealed class SmallDisk : IDisposable
{
    private const string Mount = """mount -t tmpfs -o size=8m none "$0" && cp oscada.xml "$0" && cd "$0" && echo ready && cat""";

    private static readonly byte[] TooMuch = new byte[9 << 20];

    private readonly Process holder;

    public SmallDisk(StationProcess station)
    {
        holder = Process.Start(new ProcessStartInfo("unshare", ["--map-root-user", "--mount", "sh", "-c", Mount, station.Folder])
        {
            WorkingDirectory = station.Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        Assert.SkipWhen(holder.StandardOutput.ReadLine() != "ready", "This system does not let users make mount namespaces.");
        station.Launcher = ["nsenter", $"--target={holder.Id}", "--user", "--mount", "--preserve-credentials", "--wd"];
    }

    private string Ballast => $"/proc/{holder.Id}/cwd/ballast";

    /// <summary>Takes all the room that there is just now.</summary>
    public void Fill()
    {
        using var file = new FileStream(Ballast, FileMode.Append, FileAccess.Write, FileShare.None, bufferSize: 0);
        Assert.Throws<IOException>(() => file.Write(TooMuch));
    }

    public void Free() => File.Delete(Ballast);

    public void Dispose()
    {
        holder.StandardInput.Close();
        holder.WaitForExit();
        holder.Dispose();
    }
}
