using System.Text.RegularExpressions;

namespace Ferrule.Tests.WebCfg;

public sealed partial class TrendTests(Chromium chromium) : BrowserTest(chromium)
{
    [Fact]
    public async Task History_is_aggregated_exported_and_zoomed_and_bad_data_is_a_gap()
    {
        // Yesterday from 10:00: a minute at 10, a minute of bad data and a minute at 30.
        var start = new DateTimeOffset(DateTime.UtcNow.Date.AddDays(-1).AddHours(10));
        Plant.Station.Archives.Values.Find("set")!.Write([.. Enumerable.Range(0, 181).Select(second =>
        {
            var time = (start.ToUnixTimeSeconds() + second) * UnixTime.Second;
            return second / 60 == 1 ? Sample.Bad(time) : new Sample(time, second < 60 ? 10.0 : 30.0);
        })]);
        var day = start.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

        await Page.Named(AriaRole.Link, "Trends").ClickAsync();
        await Page.Labelled("Add a tag").FillAsync("rig.set");
        await Page.GetByRole(AriaRole.Button, new() { Name = SetPoint }).ClickAsync();
        await Page.EnterAsync("From", $"{day} 10:00");
        await Page.EnterAsync("To", $"{day} 10:03");
        await Expect(Page.Row(SetPoint).Locator(".number")).ToHaveTextAsync(["", "10", "30", "0"]);

        await Page.Labelled("Aggregate").SelectOptionAsync("Average");
        await Page.GetByLabel("Interval").FillAsync("1m");
        await Page.PushAsync("Table");
        await Expect(Page.Named(AriaRole.Table, "Values").Locator("td.number")).ToHaveTextAsync(["30", "—", "10"]);
        var download = await Page.RunAndWaitForDownloadAsync(() => Page.Named(AriaRole.Link, "Export").ClickAsync());
        var lines = File.ReadLines(await download.PathAsync());
        Assert.Equal(3, lines.Count(line => line.Contains(SetPoint, StringComparison.Ordinal)));

        await Page.PushAsync("Together");
        await Page.PushAsync("Zoom in");
        await Expect(Page.Labelled("From")).ToHaveValueAsync($"{day} 10:00:45");
        await Page.GoBackAsync();
        await Expect(Page.Labelled("From")).ToHaveValueAsync($"{day} 10:00:00");

        var chart = Page.Locator(".u-over");
        var width = (await chart.BoundingBoxAsync())!.Width;
        await chart.DragToAsync(chart, new()
        {
            SourcePosition = new() { X = width * 0.75f, Y = 50 },
            TargetPosition = new() { X = width * 0.9f, Y = 50 },
        });
        await Expect(Page.Labelled("From")).ToHaveValueAsync(AboutThreeQuarters());
    }

    [GeneratedRegex(" 10:02:1[45]$")]
    private static partial Regex AboutThreeQuarters();
}
