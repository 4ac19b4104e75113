using System.Net;
using System.Net.Sockets;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Releases;

public sealed partial class PluginTests
{
    private const string Reading = "Legacy.hall.one.value";

    private static readonly string Plugins = Path.Combine(Sandbox.Repository, "artifacts", "fixtures", "release-1.0");

    [Fact]
    public async Task A_plugin_for_the_first_module_api_polls_takes_writes_and_serves_clients()
    {
        var port = Sandbox.FreePort();
        using var station = new StationProcess(
            Node(
                "DAQ/Legacy",
                Table("DAQ", new { ID = "hall", SCHEDULE = 0.1, START = 1 }),
                Table("LegacyPrm_hall", new { SHIFR = "one", WEIGHT = 2, EN = 1 }))
            + Node(
                "Transport",
                Table(
                    "Transport_in",
                    new { ID = "echo", MODULE = "Sockets", ADDR = $"UDP:127.0.0.1:{port}", PROT = "Echo", START = 1 })));
        Assert.Equal(new Version(1, 0, 0, 0), KernelWantedBy(Path.Combine(Plugins, "DAQ.Legacy", "DAQ.Legacy.dll")));
        station.Start($"--modDir={Plugins}");

        Sandbox.Until("42", () => station.Run("get", Reading).Output);
        Assert.Equal(0, station.Run("set", Reading, "50").ExitCode);
        Sandbox.Until("50", () => station.Run("get", Reading).Output);
        Assert.Contains("never negative", station.Run("set", Reading, "--", "-1").Errors);

        using var client = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        client.Send("hello"u8, new IPEndPoint(IPAddress.Loopback, port));
        Assert.Equal("hello"u8.ToArray(), (await client.ReceiveAsync().WaitAsync(TimeSpan.FromMinutes(1))).Buffer);
    }

    // The build allows both once they are listed, but plugins that use or derive from the type would fail to load.
    [Theory]
    [InlineData("src/Kernel")]
    [InlineData("src/Client")]
    [InlineData("src/Testing")]
    [InlineData("libraries/Forwarding")]
    [InlineData("libraries/Sockets")]
    public void No_released_type_loses_a_member_or_gains_an_abstract_one(string project)
    {
        var shipped = File.ReadAllLines(Path.Combine(Sandbox.Repository, project, "PublicAPI.Shipped.txt")).ToHashSet();
        var changes = File.ReadAllLines(Path.Combine(Sandbox.Repository, project, "PublicAPI.Unshipped.txt"));

        Assert.DoesNotContain(changes, line => line.StartsWith("*REMOVED*", StringComparison.Ordinal));
        Assert.DoesNotContain(changes, line => shipped.Contains(AbstractMember().Match(line).Groups["type"].Value));
    }

    [GeneratedRegex(@"^(override )?abstract (override )?(?<type>[^( ]+?)\.\w+(<[^>]*>)?(\(|\.get|\.set|\.init)")]
    private static partial Regex AbstractMember();

    private static Version KernelWantedBy(string assembly)
    {
        using var image = new PEReader(File.OpenRead(assembly));
        var metadata = image.GetMetadataReader();
        return metadata.AssemblyReferences.Select(metadata.GetAssemblyReference)
            .Single(each => metadata.GetString(each.Name) == "Ferrule.Kernel").Version;
    }
}
