using System.IO.Compression;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Kit;

public sealed class LibraryTests(Workshop workshop)
{
    private const string Source = """
        using System.Net.Sockets;
        using Ferrule.Forwarding;
        using Ferrule.Sockets;

        [assembly: FerruleModule<RelayModule>]

        internal sealed class RelayModule() : TransportModule("Relay", "Relay")
        {
            protected override InputTransport CreateInput() => new Input();

            protected override OutputTransport CreateOutput() => new Output();

            protected override void OnEnable()
            {
                using var spool = new Spool(Station.ResolvePath("spool"), text => Log(Severity.Error, text));
                spool.Add([new PackedParcel("door opened"u8, records: 1)]);
                File.WriteAllBytes(Station.ResolvePath("delivered"), spool.Peek(mostRecords: 1).Parcels[0].Content);
            }

            private sealed class Input : SocketListener
            {
                protected override void OnEnable() => Listen(SocketAddressText.Parse(Address));
            }

            private sealed class Output : SocketDialler
            {
                protected override SocketAddressText SocketAddress => SocketAddressText.Parse(Address);

                protected override Task<Connection> AdoptAsync(Socket socket, CancellationToken cancellation) =>
                    Task.FromResult<Connection>(new SocketConnection(socket, new NetworkStream(socket, ownsSocket: true)));
            }
        }
        """;

    [Theory]
    [InlineData("Ferrule.Kernel")]
    [InlineData("Ferrule.Client")]
    public void A_package_contains_the_library_that_has_no_package(string id)
    {
        using var package = ZipFile.OpenRead(workshop.Package(id));
        using var manifest = new StreamReader(package.GetEntry($"{id}.nuspec")!.Open());

        Assert.NotNull(package.GetEntry("lib/net10.0/Ferrule.Wire.dll"));
        Assert.DoesNotContain("Ferrule.Wire", manifest.ReadToEnd());
    }

    [Fact]
    public void A_strangers_plugin_uses_the_packed_libraries_in_the_real_program()
    {
        var port = Sandbox.FreePort();
        var input = new { ID = "in", MODULE = "Relay", ADDR = $"TCP:127.0.0.1:{port}", PROT = "SelfSystem", START = 1 };
        using var station = new StationProcess(Node("Transport", Table("Transport_in", input)));
        var plugin = Path.Combine(station.Folder, "modules", "Transport.Relay");
        var version = typeof(Station).Assembly.GetName().Version!.ToString(3);
        workshop.Generate("ferrule-transport", "Relay");
        workshop.Write("Relay/Transport.Relay/RelayTransports.cs", Source);
        workshop.Edit("Relay/Transport.Relay/Transport.Relay.csproj", "</Project>", $"""
            <ItemGroup><PackageReference Include="Ferrule.Forwarding;Ferrule.Sockets" Version="{version}" /></ItemGroup></Project>
            """);

        workshop.Dotnet("publish", "Relay/Transport.Relay", "-o", plugin);
        station.Start("--modDir=modules");

        Assert.False(File.Exists(Path.Combine(plugin, "Ferrule.Kernel.dll")));
        Assert.Equal("door opened", File.ReadAllText(Path.Combine(station.Folder, "delivered")));
        Sandbox.Until("1", () => station.Run("get", "Transport/Relay/in_in:prm/st/st").Output);
        using var client = new SelfSystemPeer(port);
        Assert.Equal("St", client.Request($"REQDIR root {TestStation.RootPassword}", """<get path="/%2fgen%2fid"/>""").Value);
    }
}
