namespace Ferrule.Tests.WebCfg;

public sealed class ManyTagsTests(Chromium chromium) : BrowserTest(chromium)
{
    private const int Parameters = 100;
    private const int TagsInEach = 1000;

    protected override string Config
    {
        get
        {
            var registers = string.Join('\n', Enumerable.Range(0, TagsInEach).Select(index => $"R:{index}:r:r{index:000}"));
            var rows = Enumerable.Range(0, Parameters)
                .Select(index => new { SHIFR = $"p{index:00}", EN = 1, ATTR_LS = registers });
            return Project.Node(
                "DAQ/ModBus", Project.Table("DAQ", new { ID = "big", ENABLE = 1 }), Project.Table("ModBusPrm_big", [.. rows]));
        }
    }

    [Fact]
    public async Task Of_a_hundred_thousand_tags_only_those_in_view_are_drawn()
    {
        await OpenAsync("live");
        var table = Page.Named(AriaRole.Table, "Live values");
        await Expect(table).ToContainTextAsync("100,000 tags");
        await table.PressAsync("End");
        await Expect(Page.Row("ModBus.big.p99.r999")).ToBeInViewportAsync();
        Assert.InRange(await table.GetByRole(AriaRole.Row).CountAsync(), 20, 100);
        await table.PressAsync("Home");
        await Expect(Page.Row("ModBus.big.p00.r000")).ToBeInViewportAsync();

        await Page.Labelled("Search tags").FillAsync("p42.r123");
        await Expect(table.GetByRole(AriaRole.Link, new() { Name = "ModBus" })).ToHaveTextAsync(["ModBus.big.p42.r123"]);
    }
}
