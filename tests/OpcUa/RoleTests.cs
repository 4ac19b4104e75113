using static Ferrule.Tests.Project;

namespace Ferrule.Tests.OpcUa;

/// <summary>Roles in areas, as node-opcua's client meets them.</summary>
public sealed class RoleTests : IClassFixture<NodeClient>, IDisposable
{
    private const string Unknown = "BadNodeIdUnknown BadNodeIdUnknown";

    private readonly NodeClient client;
    private readonly int port = Sandbox.FreePort();
    private readonly TestStation station;

    public RoleTests(NodeClient client)
    {
        this.client = client;
        station = new TestStation(
            "Protocol.OPC_UA;Transport.Sockets;DAQ.Simulator;Archive.FSArch;Special.TOTP",
            Listener("ua", port, "OPC_UA")
            + Node("Protocol/OPC_UA", Table("OPC_UA_ep", new { ID = "main", EN = 1, SecPolicies = "None" }))
            + Works.Config(confines: true));
        station.Write(Works.North, 95);
        station.Write(Works.South, 95);
        Sandbox.Until(() => station.Station.Alarms.List().Items.Count(alarm => alarm.Tag.Length > 0) == 2);
    }

    public void Dispose() => station.Dispose();

    [Theory]
    [InlineData("view", "BadUserAccessDenied", "BadUserAccessDenied")]
    [InlineData("acknowledge", "Good", "BadUserAccessDenied")]
    [InlineData("operate", "Good", "Good")]
    [InlineData("supervise", "Good", "Good")]
    public void Each_role_may_do_what_it_adds_and_finds_nothing_of_another_area(string user, string acknowledged, string written)
    {
        Connect(user);

        Assert.Equal(written == "Good" ? "Good history writable" : "Good history", client.Run("rightsTo", Works.North));
        Assert.Equal($"{Works.North} {acknowledged}", client.Run("acknowledgeAll"));
        Assert.Equal(written, client.Run("setTag", Works.North, 50));
        Assert.Equal(written == "Good" ? "BadOutOfRange" : written, client.Run("setTag", Works.North, 150));

        foreach (var hidden in new[] { Works.South, "southLevel", $"{Works.South}#EURange", "folder:Simulator.southplc" })
        {
            Assert.Equal(Unknown, client.Run("rightsTo", hidden));
            Assert.Equal("BadNodeIdUnknown", client.Run("setTag", hidden, 50));
        }

        var nodes = client.Run("walk");
        Assert.Contains("folder:Simulator.shared.north ", nodes);
        Assert.Contains($"group:Works/North/Tank {Works.North}", nodes);
        Assert.DoesNotContain("south", nodes, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void A_subscription_follows_a_change_of_rights_and_of_the_sessions_user()
    {
        station.Write(Works.North, 20);
        Connect("view");
        client.Run("watch", Works.North);
        client.Run("sees", 20);

        station.Do("del", "/Security/grp_north_view:/prm/USERS", "view");
        client.Run("seesStatus", "BadConfigurationError");
        Assert.Equal("Good", client.Run("become", "operate", Works.Password));
        client.Run("sees", 20);
        Assert.Equal("Good", client.Run("become", "southerner", Works.Password));
        client.Run("seesStatus", "BadConfigurationError");
        Assert.Equal(Unknown, client.Run("rightsTo", Works.North));
    }

    [Fact]
    public async Task A_user_with_one_time_codes_adds_one_to_her_password()
    {
        var accounts = station.Station.Security.Accounts;
        var user = new Caller("operate", "test");
        var secret = (await accounts.OfferCodesAsync(user, Works.Password)).Secret;
        var now = DateTimeOffset.UtcNow;
        await accounts.ConfirmCodesAsync(user, AuthenticatorApp.Code(secret, now));
        Connect("view");
        Assert.Contains("BadUserAccessDenied", client.Run("become", "operate", Works.Password));
        Assert.Equal("Good", client.Run("become", "operate", Works.Password + AuthenticatorApp.Code(secret, now.AddSeconds(30))));
    }

    private void Connect(string user) =>
        Assert.Equal("connected", client.Run("connect", $"opc.tcp://127.0.0.1:{port}", "None", "None", user, Works.Password));
}
