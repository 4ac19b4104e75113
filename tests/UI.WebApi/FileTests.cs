namespace Ferrule.Tests.WebApi;

public sealed class FileTests : IDisposable
{
    private readonly WebStation web = new(
        WebStation.Archives + Project.Node(
            "Special/Reports", Project.Table("Reports", new { ID = "day", GRP = "Plant", COLS = "past; Max" })),
        modules: "Special.Exchange;Special.Reports");

    public void Dispose() => web.Dispose();

    [Fact]
    public async Task A_tag_list_is_previewed_imported_and_exported()
    {
        var (op, list) = (web.As("op"), $"Tag;Unit;Maximum\n{WebStation.SetPoint};bar;2,5");

        var preview = await op.JsonAsync("POST import/tags?dryRun=true", new StringContent(list));
        Assert.Equal([WebStation.SetPoint], preview["changes"]!.Each("tag"));
        Assert.DoesNotContain("bar", await op.TextAsync("GET export/tags"));

        var refused = await op.JsonAsync("POST import/tags", new StringContent($"{list}\nunknown;m;1"));
        Assert.Equal((false, 3), ((bool)refused["applied"]!, (int)refused["problems"]![0]!["row"]!));

        Assert.True((bool)(await op.JsonAsync("POST import/tags", new StringContent(list)))["applied"]!);
        Assert.Contains($"{WebStation.SetPoint},,bar,,2.5", await op.TextAsync("GET export/tags"));
    }

    [Fact]
    public async Task Imported_history_shows_in_an_export_and_in_a_report_that_is_kept()
    {
        var viewer = web.As("viewer");
        await web.Root.JsonAsync("POST import/history?tag=past", new StringContent("Time,Value\n2025-01-01 12:00Z,17.25"));

        var kept = await web.Root.JsonAsync("POST reports/day/files", new { at = "2025-01-01 12:00Z" });

        Assert.Contains("past,2025-01-01T12:00:00Z,17.25,Good", await viewer.TextAsync("GET export/history?tag=past&zone=UTC"));
        Assert.Equal(["day"], (await viewer.JsonAsync("GET reports?group=Plant&period=day")).Each("id"));
        Assert.Equal([(string?)kept["file"]], (await viewer.JsonAsync("GET reports/files")).Each("file"));
        Assert.Contains("<td>17.25", await viewer.TextAsync($"GET reports/day/files/{kept["file"]}"));
        Assert.Contains(",17.25,", await viewer.TextAsync("GET reports/day?at=2025-01-01 12:00Z&format=csv"));
        await viewer.ProblemAsync(404, "GET reports/absent");
    }
}
