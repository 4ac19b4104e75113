namespace Ferrule.Tests.OpcUa;

/// <summary>Our server, driven by node-opcua's client. The assertions of each step are in <c>peer/client.mjs</c>.</summary>
public sealed class ServerTests(NodeClient client) : UaStation, IClassFixture<NodeClient>
{
    [Theory]
    [InlineData("None", "None")]
    [InlineData("Basic256Sha256", "Sign")]
    [InlineData("Basic256Sha256", "SignAndEncrypt")]
    [InlineData("Aes256_Sha256_RsaPss", "SignAndEncrypt")]
    public void Every_service_works(string policy, string mode)
    {
        Station.Set($"{Endpoint}:/prm/cfg/SecPolicies", $"{policy}:{(mode == "Sign" ? 2 : 3)}");
        Admit(policy, mode);
        Array.ForEach(["browse", "readAndWrite", "republish", "subscribe", "alarms"], step => client.Run(step));
        Assert.Equal("done", client.Run("history"));
        var audited = $"root (127.0.0.1): write {Hand} = 42.5 (was 0) [Value; HS1]";
        Assert.Contains(Station.Messages, message => message.Text == audited);
    }

    [Fact]
    public void Only_a_trusted_client_with_a_password_gets_in_and_has_its_users_rights()
    {
        Assert.NotEqual("connected", Connect("None", "None"));
        Admit("Basic256Sha256", "SignAndEncrypt");
        Assert.Contains("BadUserAccessDenied", Connect(password: "Wrong-1"));
        Assert.NotEqual("connected", Connect(user: ""));

        Assert.Equal("connected", Connect(user: "viewer", password: "Viewer-1"));
        Assert.Equal(("BadUserAccessDenied", "refused"), (client.Run("set", 1), client.Run("history")));
        Station.Set($"{Endpoint}:/prm/cfg/AnonUser", "viewer");
        Assert.Equal("connected", Connect(user: ""));
        Assert.Equal("BadUserAccessDenied", client.Run("set", 1));

        Station.Do("del", $"{Endpoint}:/cert/trusted", attributes: new { row = 0 });
        Sandbox.Until(() => Station.Get($"{Endpoint}:/prm/st/status").Contains("Connections: 0"));
        Assert.Contains("rejected by server", Connect());
        Assert.DoesNotContain(Station.Messages, message => message.Text.Contains("Wrong-1"));
    }

    [Fact]
    public void A_subscription_goes_on_through_new_tokens_a_lost_connection_and_a_restart()
    {
        Admit("Basic256Sha256", "SignAndEncrypt", reconnects: true);
        client.Run("watch");
        client.Run("renews", 2);
        Sees(11);

        Station.Set("/Transport/Sockets/in_ua:/prm/st/st", 0);
        Station.Set("/Transport/Sockets/in_ua:/prm/st/st", 1);
        Sees(12);
        Assert.Contains("sessions: 1, items: 1", Station.Get($"{Endpoint}:/prm/st/status"));

        Station.Station.Save();
        Station.Restart();
        Sees(13);
        Connect("None", "None");
    }

    private void Sees(double value)
    {
        Station.Write(Hand, value);
        client.Run("sees", value);
    }

    private string Connect(
        string policy = "Basic256Sha256", string mode = "SignAndEncrypt", string user = "root",
        string password = TestStation.RootPassword, bool reconnects = false) =>
        client.Run("connect", Url, policy, mode, user, password, reconnects);

    /// <summary>
    /// Connects as a user would: is refused, trusts the refused certificate in the configurator, and tries again.
    /// </summary>
    private void Admit(string policy, string mode, bool reconnects = false)
    {
        if (policy != "None")
        {
            Assert.Contains("rejected by server", Connect(policy, mode));
            Assert.Contains(Station.Messages, message => message.Text.Contains("is not trusted yet"));
            Station.Do("trust", $"{Endpoint}:/cert/rejected", attributes: new { row = 0 });
        }

        Assert.Equal("connected", Connect(policy, mode, reconnects: reconnects));
    }
}
