using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using static Ferrule.Tests.Logins.LoginStation;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Logins;

public sealed class DirectoryTests : IDisposable
{
    private const string Node = "/Special/LDAP/dir_corp";

    private readonly Slapd slapd = new();
    private readonly LoginStation station;

    public DirectoryTests() => station = new LoginStation(Project.Node("Special/LDAP", Project.Table("LDAP_directories", new
    {
        ID = "corp",
        EN = 1,
        URL = $"ldaps://127.0.0.1:{slapd.SecurePort}",
        TRUSTED = slapd.Certificate,
        BIND_DN = Slapd.Reader,
        BIND_PASS = Slapd.ReaderPassword,
        BASE = Slapd.Base,
        TIMEOUT = 25,
        GROUP_MAP = $"north_operate = CN=Operators, DC=example, DC=org; south_crew=cn=south,{Slapd.Base}",
    })));

    private LoginProvider Provider => station.Security.Providers.Single();

    public void Dispose()
    {
        station.Dispose();
        slapd.Dispose();
    }

    [Fact]
    public async Task Nested_groups_give_grants_at_every_door_and_nothing_is_written_into_the_project()
    {
        var ann = await station.LogInAsync("ANN", Slapd.Password, keep: true);
        var identity = await ann.JsonAsync("GET session");
        Assert.Equal("ann@corp Ann corp", $"{identity["user"]} {identity["fullName"]} {identity["provider"]}");
        Assert.Equal("north_operate", (string?)identity["groups"]!.AsArray().Single());
        Assert.True(await WritesAsync(ann, North));
        Assert.False(await WritesAsync(ann, South));
        await ann.TextAsync($"GET history/raw?tag={North}");
        await ann.ProblemAsync(403, "POST tokens", new { name = "mine" });
        await ann.ProblemAsync(400, "POST account/password", new { oldPassword = Slapd.Password, newPassword = "Another-1" });
        Assert.True(await station.SelfSystemAdmitsAsync("odd", Slapd.Password));
        Assert.True(await WritesAsync(station.Web.As("posix", Slapd.Password), South));

        station.AskForPassword(North);
        Assert.False(await WritesAsync(ann, North, "Guess-1"));
        Assert.True(await WritesAsync(ann, North, Slapd.Password));
        Assert.Contains("ann@corp", (await station.Web.Root.JsonAsync("GET accounts")).Each("name"));

        station.Test.Do("save", ":/obj", attributes: new { force = 1 });
        Assert.DoesNotContain("ann@", station.ProjectText);
        Assert.DoesNotContain(Slapd.Password, station.Traces);
        Assert.DoesNotContain(Slapd.ReaderPassword, station.Test.Do("get", $"{Node}:/prm/cfg/BIND_PASS").Value);

        station.Test.Set($"{Node}:/prm/cfg/GROUP_MAP", $"north_view=cn=operators,{Slapd.Base}");
        Assert.False(await WritesAsync(ann, North, Slapd.Password));
        Assert.True(await IsInAsync(ann));
        station.Test.Set($"{Node}:/prm/st/st", 0);
        Assert.False(await IsInAsync(ann));
    }

    [Fact]
    public async Task Tricks_with_names_and_passwords_let_nobody_in()
    {
        foreach (var (name, password) in new[]
        {
            ("ann", ""), ("ann", "\0x"), ("ann", "Guess-1"), ("an*", Slapd.Password), ("x)(uid=ann", Slapd.Password),
            (@"\61nn", Slapd.Password), ("root", Slapd.Password),
        })
        {
            Assert.Equal("Wrong user or password.", await station.RefusalAsync(name, password));
        }

        Assert.Contains("no group", await station.RefusalAsync("bob", Slapd.Password));
        var namesake = await station.Security.LoginAsync("Root", Slapd.Password, "test");
        Assert.Equal("root@corp", namesake.Caller.User);
        Assert.False(station.Security.Allows(namesake.Caller, "DAQ"));

        station.Test.Do("add", "/Security/grp_Special:/prm/USERS", "op");
        Assert.Contains("Security", station.Test.Refused("set", $"{Node}:/prm/cfg/GROUP_MAP", "root=x", user: "op"));
    }

    [Fact]
    public async Task Active_Directory_takes_either_name_and_no_disabled_account_over_StartTLS()
    {
        station.Test.Set($"{Node}:/prm/cfg/KIND", "AD");
        station.Test.Set($"{Node}:/prm/cfg/URL", $"ldaps://127.0.0.1:{Sandbox.FreePort()} ldap://127.0.0.1:{slapd.PlainPort}");
        foreach (var name in new[] { "ann@example.org", "ann", "ann@corp" })
        {
            Assert.Equal("ann@corp", (await station.Security.LoginAsync(name, Slapd.Password, "test")).Caller.User);
        }

        Assert.Equal("Wrong user or password.", await station.RefusalAsync("left", Slapd.Password));
    }

    [Fact]
    public async Task A_certificate_of_another_name_or_authority_is_refused_with_the_reason()
    {
        station.Test.Set($"{Node}:/prm/cfg/URL", $"ldaps://localhost:{slapd.SecurePort}");
        Assert.Contains("does not answer", await station.RefusalAsync("ann", Slapd.Password));
        Assert.Contains("NameMismatch", Provider.Status);

        using var key = RSA.Create(2048);
        using var other = Slapd.NewCertificate(key);
        station.Test.Set($"{Node}:/prm/cfg/URL", $"ldap://127.0.0.1:{slapd.PlainPort}");
        station.Test.Set($"{Node}:/prm/cfg/TRUSTED", other.ExportCertificatePem());
        await station.RefusalAsync("ann", Slapd.Password);
        Assert.Contains("UntrustedRoot", Provider.Status);
    }

    [Fact]
    public async Task While_the_directory_is_down_operators_go_on_even_through_a_restart()
    {
        var ann = await station.LogInAsync("ann", Slapd.Password, keep: true);
        station.AskForPassword(North);
        slapd.Stop();
        station.Pass(TimeSpan.FromMinutes(10));
        Assert.True(await WritesAsync(ann, North, Slapd.Password));
        Assert.False(await WritesAsync(ann, North, "Guess-1"));
        Assert.Contains("does not answer", await station.RefusalAsync("ann", Slapd.Password));

        station.Test.Restart();
        Assert.Contains("\"good\"", await ann.TextAsync($"GET values?tag={North}"));
        await station.RefusalAsync("ann", Slapd.Password);
        slapd.Start();
        await station.LogInAsync("ann", Slapd.Password);
        Assert.Equal("Running.", Provider.Status);
    }

    [Fact]
    public async Task A_directory_that_hangs_holds_up_no_local_user_and_is_given_up()
    {
        using var cable = new Relay(slapd.SecurePort) { IsCut = true };
        station.Test.Set($"{Node}:/prm/cfg/URL", $"ldaps://127.0.0.1:{cable.Port}");
        var waiting = station.Security.LoginAsync("odd", Slapd.Password, "127.0.0.1").AsTask();
        await station.LogInAsync("operate");
        Assert.False(waiting.IsCompleted);

        station.Test.Set($"{Node}:/prm/cfg/TIMEOUT", 0.2);
        await station.RefusalAsync("ann", Slapd.Password);
        Assert.Contains("No answer in 0.2 s", Provider.Status);
    }

    [Fact]
    public async Task A_server_that_falls_silent_after_the_handshake_gives_way_to_the_next()
    {
        using var key = RSA.Create(2048);
        using var certificate = Slapd.NewCertificate(key);
        using var silent = new TcpListener(IPAddress.Loopback, Sandbox.FreePort());
        silent.Start();
        station.Test.Set($"{Node}:/prm/cfg/TRUSTED", $"{certificate.ExportCertificatePem()}\n{slapd.Certificate}");
        station.Test.Set($"{Node}:/prm/cfg/URL", $"ldaps://{silent.LocalEndpoint} ldaps://127.0.0.1:{slapd.SecurePort}");
        station.Test.Set($"{Node}:/prm/cfg/TIMEOUT", 5);
        var login = station.Security.LoginAsync("ann", Slapd.Password, "test").AsTask();
        using var peer = await silent.AcceptTcpClientAsync();
        await using var secure = new SslStream(peer.GetStream());
        await secure.AuthenticateAsServerAsync(certificate);
        Assert.True(await Record.ExceptionAsync(() => login) is null, Provider.Status);
    }

    [Fact]
    public async Task Someone_who_is_taken_out_of_her_group_or_deleted_is_logged_out()
    {
        var ann = await station.Security.LoginAsync("ann", Slapd.Password, "test");
        var posix = await station.Security.LoginAsync("posix", Slapd.Password, "test");
        var odd = await station.Security.LoginAsync("odd", Slapd.Password, "test");
        slapd.Change($"""
            dn: cn=shift,{Slapd.Base}
            changetype: modify
            delete: member
            member: cn=Ann,{Slapd.Base}

            dn: cn=Posix,{Slapd.Base}
            changetype: delete
            """);
        station.Pass(TimeSpan.FromMinutes(6));
        Sandbox.Until((true, false, false), () => (odd.IsValid, ann.IsValid, posix.IsValid));
        Assert.Empty(station.Test.Station.Access.RightsOf(ann.Caller).Grants);
    }
}
