using Ferrule.Client;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Access;

/// <summary>The audit says who changed what, from what, to what, and why.</summary>
public sealed class AuditTests : IDisposable
{
    private readonly WorksStation works = new();

    public void Dispose() => works.Dispose();

    [Fact]
    public async Task A_write_is_found_by_every_name_of_its_tag_with_both_values_and_the_reason()
    {
        works.Define(North, "Description", "Level set point");
        await works.As("operate").TextAsync("POST values/write", new[] { new { tag = North, value = 62, reason = "Rain" } });
        works.Define(North, "Aliases", "LC7");

        string[] queries = [$"tag={North}", "tag=lc7", "tag=Level set point", "search=SET POINT", "search=LC7", "search=hLevel"];
        foreach (var query in queries)
        {
            var found = Assert.Single(await ReadAsync("view", $"{query}&user=operate"));
            Assert.Equal("Level set point|95|62|Rain", $"{found["name"]}|{found["old"]}|{found["new"]}|{found["reason"]}");
        }

        var text = Assert.Single((await works.As("view").JsonAsync("GET messages?category=audit:*&search=rain")).Each("text"));
        Assert.StartsWith($"operate (127.0.0.1): write {North} = 62 (was 95) because \"Rain\" [Level set point;", text);
    }

    [Fact]
    public async Task Settings_and_limits_have_their_old_values_and_secrets_have_none()
    {
        works.Test.Do("set", "/DAQ/Simulator/shared:/cntr/cfg/SCHEDULE", "0.2", new { reason = "Too busy" });
        works.Test.Set("/Security/usr_view:/prm/PASS", "Brand-new-1");
        await works.AskAsync(
            "supervise", "set", $"{WorksStation.Catalogue}:/serv/tags", "reason=\"Winter\"",
            "<el id=\"northLevel\"><p id=\"High\">80</p></el>");

        var all = await ReadAsync("root", "limit=3");
        Assert.Equal(
            ["High=90|High=80|Winter", "||", "0.1|0.2|Too busy"],
            all.Select(each => $"{each["old"]}|{each["new"]}|{each["reason"]}"));
        Assert.Equal(North, (string?)all[0]["tag"]);
        works.Test.Restart();
        var files = Directory.GetFiles(Path.Combine(works.Test.Folder, ".ferrule", "audit"), "*", SearchOption.AllDirectories);
        Assert.Contains(files, file => File.ReadAllText(file).Contains("Too busy"));
        Assert.DoesNotContain(files, file => File.ReadAllText(file).Contains("Brand-new"));
    }

    [Fact]
    public async Task A_confined_user_reads_only_of_her_tags_and_her_own_doings()
    {
        await works.Station.Catalogue.WriteAsync([new ItemWrite(South, 5.0)], new Caller("operate", "test"));

        var own = await ReadAsync("operate", "by=all");
        Assert.Equal(["operate", "root"], own.Select(each => (string?)each["user"]));
        Assert.Equal([null, North], own.Select(each => (string?)each["tag"]));
        Assert.Empty(await ReadAsync("view", "tag=southLevel"));
        Assert.DoesNotContain("south", $"{await works.AskAsync("view", "get", "/DAQ/svc_Audit:/serv/audit", "by=\"all\"")}");
    }

    [Fact]
    public async Task The_client_passes_a_reason_and_the_password()
    {
        works.Define(North, "RequireReason", "1");
        works.Define(North, "RequirePassword", "1");
        using var client = new StationClient(new ConnectionProfile(works.Web.Address) { User = "operate", Password = Password });

        await Assert.ThrowsAsync<StationException>(() => client.WriteWithConsentAsync(North, 40, new Consent(Reason: "Rain")));
        await client.WriteWithConsentAsync(North, 40, new Consent(Reason: "Rain", Password: Password));
        works.Test.Reads(North, "40");
    }

    [Fact]
    public async Task Rights_are_explained_to_their_holder_and_to_group_Security_alone()
    {
        var own = await works.As("operate").JsonAsync("GET rights");
        Assert.Equal(["Member of north_operate, which is granted operate"], own["permissions"]!.Each("why"));
        Assert.Equal($"{own}", $"{await works.Web.Root.JsonAsync("GET rights?user=operate")}");
        Assert.Equal(HttpStatusCode.Forbidden, await works.As("operate").StatusAsync("GET rights?user=view"));
        Assert.Equal(HttpStatusCode.Forbidden, await works.As("operate").StatusAsync("GET rights/all"));
    }

    private async Task<List<JsonNode>> ReadAsync(string user, string query)
    {
        var client = user == "root" ? works.Web.Root : works.As(user);
        return [.. (await client.JsonAsync($"GET audit?{query}"))["items"]!.AsArray().OfType<JsonNode>()];
    }
}
