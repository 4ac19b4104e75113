namespace Ferrule.Tests.Releases;

public sealed class RouteTests
{
    private readonly JsonNode released = JsonNode.Parse(File.ReadAllText(Recording.PathOf("1.0.openapi.json")))!;

    [Fact]
    public async Task Every_released_route_keeps_its_parameters_and_fields()
    {
        using var web = new WebStation(modules: "Special.*");
        var present = new ApiOutline(await web.Root.JsonAsync("GET openapi.json"));

        foreach (var file in Directory.GetFiles(Recording.PathOf(""), "*.openapi.json"))
        {
            var breaks = new ApiOutline(JsonNode.Parse(File.ReadAllText(file))!).BreaksIn(present);
            Assert.True(breaks.Count == 0, $"Against {Path.GetFileName(file)}:\n{string.Join('\n', breaks)}");
        }
    }

    [Theory]
    [InlineData("\"/api/v1/alarms/notes\"", "\"/api/v1/notes\"", "Gone or changed: GET /api/v1/alarms/notes")]
    [InlineData("\"patch\":", "\"put\":", "Gone or changed: PATCH /api/v1/tags")]
    [InlineData("\"name\":\"zone\"", "\"name\":\"tz\"", "GET /api/v1/history/raw query zone")]
    [InlineData("\"quality\":", "\"status\":", "GET /api/v1/values reply 200 application/json $[].quality")]
    [InlineData("\"int64\"", "\"int32\"", "$.ids[] format \"int64\"")]
    [InlineData("\"required\":[\"ids\"]", "\"required\":[\"ids\",\"comment\"]", "Newly required: POST /api/v1/alarms/ack")]
    public void A_change_is_noticed(string old, string replacement, string complaint) =>
        Assert.Contains(BreaksAfter(old, replacement), each => each.Contains(complaint));

    [Theory]
    [InlineData("\"paths\":{", "\"paths\":{\"/new\":{\"get\":{\"parameters\":[{\"name\":\"a\",\"required\":true}]}},")]
    [InlineData("\"parameters\":[", "\"parameters\":[{\"name\":\"extra\",\"in\":\"query\"},")]
    [InlineData("\"object\",\"properties\":{", "\"object\",\"properties\":{\"extra\":{\"type\":\"string\"},")]
    public void An_addition_is_free(string old, string replacement) => Assert.Empty(BreaksAfter(old, replacement));

    private List<string> BreaksAfter(string old, string replacement)
    {
        var text = released.ToJsonString();
        Assert.Contains(old, text);
        return new ApiOutline(released).BreaksIn(new ApiOutline(JsonNode.Parse(text.Replace(old, replacement))!));
    }
}
