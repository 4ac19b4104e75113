namespace Ferrule.Tests.WebApi;

/// <summary>The archive holds 0, 1, 2 ... each second for 100 minutes of yesterday, but nothing in the second ten.</summary>
public sealed class HistoryTests(HistoryTests.Filled filled) : IClassFixture<HistoryTests.Filled>
{
    private const string Yesterday = "tag=past&zone=UTC&from=DAY-1D";

    private HttpClient Client => filled.Web.Root;

    [Fact]
    public async Task Raw_history_streams_whole_as_JSON_and_as_CSV()
    {
        var all = await Client.JsonAsync($"GET history/raw?{Yesterday}&to=DAY-1D%2B2H");
        Assert.Equal(Filled.Seconds.Select(second => $"{second}"), all.Each("value").OfType<string>());
        var csv = (await Client.TextAsync($"GET history/raw?{Yesterday}&to=DAY-1D%2B2H&format=csv")).TrimEnd().Split("\r\n");
        Assert.Equal(all.AsArray().Count + 1, csv.Length);
        Assert.Equal($"past,1,{TimeText.Format(filled.Start + UnixTime.Second, TimeZoneInfo.Utc)},good,,,false", csv[2]);
        Assert.Equal(
            ["5999", "5998"], (await Client.JsonAsync($"GET history/raw?{Yesterday}&to=DAY-1D%2B2H&newestFirst=true&limit=2"))
                .Each("value"));
    }

    [Fact]
    public async Task Aggregates_and_values_at_times_show_the_gap()
    {
        var highest = await Client.JsonAsync($"GET history/processed?{Yesterday}&to=DAY-1D%2B30M&aggregate=Maximum&interval=10m");
        Assert.Equal(["599", null, "1799"], highest.Each("value"));
        var at = await Client.JsonAsync("GET history/at?tag=past&zone=UTC&time=DAY-1D%2B15M&time=DAY-1D%2B5S");
        Assert.Equal([null, "5"], at.Each("value"));
        Assert.Equal(["bad", "good"], at.Each("quality"));
    }

    [Fact]
    public async Task A_trend_keeps_the_extremes_breaks_at_a_gap_and_not_between_samples()
    {
        var series = (await Client.JsonAsync($"GET history/trend?{Yesterday}&to=DAY-1D%2B36M&buckets=8&tag=absent"))["series"]!;
        Assert.Equal("--  ----", string.Concat(series[0]!["avg"]!.AsArray().Select(each => each is null ? ' ' : '-')));
        Assert.Equal(
            (0, 270, 599), ((double)series[0]!["min"]![0]!, (double)series[0]!["max"]![0]!, (double)series[0]!["max"]![2]!));
        Assert.Null(series[0]!["max"]![3]);
        Assert.Contains("absent", (string?)series[1]!["error"]);

        var close = await Client.JsonAsync($"GET history/trend?{Yesterday}&to=DAY-1D%2B5S&buckets=100");
        Assert.Equal(100, close["series"]![0]!["avg"]!.AsArray().Count(each => each is not null));
    }

    [Fact]
    public async Task Queries_come_in_pages_or_whole_and_GET_changes_nothing()
    {
        const string text = "SELECT Timestamp, Value FROM past WHERE Timestamp BETWEEN 'DAY-1D' AND 'DAY-1D+2S'";
        var first = await Client.JsonAsync("POST query", new { text, zone = "UTC", pageSize = 2 });
        var second =
            await Client.JsonAsync("POST query", new { text, zone = "UTC", continuation = (string?)first["continuation"] });
        Assert.Equal([0, 1, 2], first["rows"]!.AsArray().Concat(second["rows"]!.AsArray()).Select(row => (int)row![1]!));
        Assert.Equal(
            4, (await Client.TextAsync("POST query?format=csv", new { text, zone = "UTC", pageSize = 2 })).AsSpan().Count('\n'));
        var delete = Uri.EscapeDataString(text.Replace("SELECT Timestamp, Value", "DELETE"));
        Assert.Equal("Only SELECT is allowed here.", await Client.ProblemAsync(400, $"GET query?text={delete}"));
    }

    [Fact]
    public async Task Samples_and_notes_are_written_to_the_past()
    {
        object[] values = [new { time = "DAY-1D", value = 9.5 }, new { time = "DAY-1D+5H", value = 9.5 }];
        var write = new { tag = "past", zone = "UTC", values };
        Assert.Equal("""["none","inserted"]""", await Client.TextAsync("POST history/write", write));
        await filled.Web.As("op").TextAsync("POST annotations", new { tag = "past", time = "DAY-1D", text = "Cleaned" });
        Assert.Equal(["op"], (await Client.JsonAsync("GET annotations?tag=past")).Each("user"));
    }

    [Theory]
    [InlineData($"raw?{Yesterday}&tag=absent", "no tag or archive 'absent'")]
    [InlineData($"raw?tag={WebStation.Noise}", "is not archived")]
    [InlineData("raw?tag=past&zone=Mars", "time zone")]
    [InlineData("processed?tag=past&aggregate=Best", "no aggregate 'Best'")]
    [InlineData("processed?tag=past&aggregate=Average&interval=0s", "above zero")]
    [InlineData("at?tag=past", "'time'")]
    [InlineData("trend?tag=past&buckets=0", "'buckets'")]
    public async Task A_mistake_is_an_error_before_any_result(string address, string error) =>
        Assert.Contains(error, await Client.ProblemAsync(400, $"GET history/{address}"));

    public sealed class Filled : IDisposable
    {
        public Filled()
        {
            Start = Web.Test.Station.History.ParseTime("DAY-1D", TimeZoneInfo.Utc);
            Web.Test.Station.History.Open(TestStation.Root, "past")
                .Write(
                    WriteMode.Insert, [.. Seconds.Select(
                        second => new Sample(Start + (second * UnixTime.Second), (double)second))]);
        }

        public static IEnumerable<int> Seconds => Enumerable.Range(0, 6000).Where(second => second is < 600 or >= 1200);

        public long Start { get; }

        internal WebStation Web { get; } = new(WebStation.Archives);

        public void Dispose() => Web.Dispose();
    }
}
