using System.Net.Sockets;

namespace Ferrule.Tests.Client;

public sealed class FailoverTests : IDisposable
{
    private const string Listening = "/Transport/Sockets/in_web:/prm/st/st";

    private readonly WebStation web = new();

    public FailoverTests() => web.Test.Reads(SetPoint, "0");

    public void Dispose() => web.Dispose();

    [Fact]
    public async Task A_subscription_shows_a_lost_link_as_bad_and_goes_on_with_whichever_station_answers()
    {
        using var standby = new WebStation();
        standby.Test.Reads(SetPoint, "0");
        standby.Test.Write(SetPoint, 2);
        using var client = Connect(web.Address, standby.Address);
        await using var readings =
            client.SubscribeAsync([SetPoint]).Select(each => each.Value ?? each.Cause).GetAsyncEnumerator();
        await ExpectAsync(0L);
        web.Test.Set(Listening, 0);
        await ExpectAsync(Reading.LinkLost);
        await ExpectAsync(2L);
        Assert.Equal(standby.Address, client.CurrentStation);

        standby.Test.Set(Listening, 0);
        await ExpectAsync(Reading.LinkLost);
        var waiting = ExpectAsync(0L);
        Assert.Contains(
            "No station answers", (await Assert.ThrowsAsync<StationUnreachableException>(() => client.ReadAsync(Noise))).Message);
        web.Test.Set(Listening, 1);
        await waiting;

        async Task ExpectAsync(object expected) =>
            Assert.Equal((true, expected), (await readings.MoveNextAsync(), readings.Current));
    }

    [Fact]
    public async Task A_station_that_falls_silent_is_left()
    {
        using var silent = Listen();
        using var client =
            new StationClient(Profile($"http://{silent.LocalEndpoint}", web.Address) with { LinkTimeoutSeconds = 2 });
        var reading = client.SubscribeAsync([SetPoint]).FirstAsync(each => each.Quality == Quality.Good);
        using var accepted = await silent.AcceptSocketAsync();
        accepted.Send("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"u8);
        Assert.Equal(0L, (await reading).Value);
    }

    [Fact]
    public async Task A_write_goes_to_the_next_station_only_if_the_first_never_had_it()
    {
        using var refused = Connect($"http://127.0.0.1:{Sandbox.FreePort()}", web.Address);
        await refused.WriteAsync(SetPoint, 1);

        using var dying = Listen();
        using var client = Connect($"http://{dying.LocalEndpoint}", web.Address);
        var write = client.WriteAsync(SetPoint, 2);
        await AnswerAsync(dying, "");
        Assert.True((await Assert.ThrowsAsync<StationUnreachableException>(() => write)).MayHaveActed);
        Assert.Equal(1L, (await client.ReadAsync(SetPoint)).Value);
    }

    [Fact]
    public async Task A_reply_that_is_cut_off_does_not_pass_for_a_whole_one()
    {
        using var dying = Listen();
        using var client = Connect($"http://{dying.LocalEndpoint}");
        var read = client.ReadRawAsync("past", "DAY", "NOW").ToListAsync().AsTask();
        await AnswerAsync(dying, "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n[\r\n");
        await Assert.ThrowsAsync<StationUnreachableException>(() => read);
    }

    [Fact]
    public async Task A_profile_is_read_by_name_and_shows_no_secret()
    {
        var file = Path.Combine(web.Test.Folder, "profiles.json");
        var token = (string)(await web.As("op").JsonAsync("POST tokens", new { name = "test" }))["token"]!;
        var text = $$"""
            { "version": 1, "profiles": { "plant": { "stations": [{ "address": "{{web.Address}}/", "token": "{{token}}" }] } } }
            """;
        File.WriteAllText(file, text, System.Text.Encoding.UTF8);
        var profile = ConnectionProfile.Load("plant", file);
        using var client = new StationClient(profile);
        await client.WriteAsync(SetPoint, 3);
        Assert.DoesNotContain(token, $"{profile} {profile.Stations[0]}");

        Assert.Contains("only: plant", Assert.Throws<StationException>(() => ConnectionProfile.Load("other", file)).Message);
        foreach (var bad in new[] { "", "null", text.Replace(": 1,", ": 2,"), text.Replace("\"token", "\"tokn") })
        {
            File.WriteAllText(file, bad);
            Assert.Contains(file, Assert.Throws<StationException>(() => ConnectionProfile.Load("plant", file)).Message);
        }

        File.WriteAllText(file, text.Replace("plant", "Kühlhaus"), System.Text.Encoding.Latin1);
        Assert.Contains("UTF-8", Assert.Throws<StationException>(() => ConnectionProfile.Load("Kühlhaus", file)).Message);
        Assert.Throws<StationException>(() => Connect("plant.example:10002"));
    }

    private static ConnectionProfile Profile(params StationAddress[] stations) =>
        new(stations) { User = "op", Password = Password, LinkTimeoutSeconds = 60 };

    private static StationClient Connect(params StationAddress[] stations) => new(Profile(stations));

    private static TcpListener Listen()
    {
        var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return listener;
    }

    private static async Task AnswerAsync(TcpListener listener, string reply)
    {
        using var accepted = await listener.AcceptSocketAsync();
        await accepted.ReceiveAsync(new byte[4096]);
        accepted.Send(System.Text.Encoding.ASCII.GetBytes(reply));
    }
}
