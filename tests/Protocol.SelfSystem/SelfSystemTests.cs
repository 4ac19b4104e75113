using System.IO.Compression;
using System.Text;
using CsCheck;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.SelfSystem;

public sealed class SelfSystemTests : IDisposable
{
    private const string Direct = $"REQDIR root {TestStation.RootPassword}";
    private const string GetId = """<get path="/%2fgen%2fid"/>""";

    private readonly int port = Sandbox.FreePort();
    private readonly TestStation station;

    public SelfSystemTests() =>
        station = new TestStation(
            "Protocol.SelfSystem;Transport.Sockets", Listener("self", port, "SelfSystem") + Line("loop", port));

    public static TheoryData<string, string> BadRequests => new()
    {
        { "<!DOCTYPE a [<!ENTITY b 'c'>]><get>&b;</get>", "A DTD is not allowed" },
        { "<get/><get/>", "multiple root" },
        { "", "Root element is missing" },
        { "deep", "64 levels" },
        { "huge", "larger than 16 MiB" },
    };

    [Theory]
    [MemberData(nameof(BadRequests))]
    public void A_bad_request_is_refused_with_its_cause_and_the_connection_goes_on(string xml, string cause)
    {
        using var client = new SelfSystemPeer(port);
        client.Send(SelfSystemPeer.Frame(Direct, xml switch
        {
            "deep" => string.Concat(Enumerable.Repeat("<CntrReqs>", 100_000)),
            "huge" => new string(' ', 17 << 20),
            _ => xml,
        }));
        Assert.Matches($"^REZ 2 .*{cause}", client.ReadLine());
        Assert.Equal("St", client.Request(Direct, GetId).Value);
    }

    [Fact]
    public void A_size_past_the_limit_is_refused_before_any_of_the_body_comes()
    {
        using var client = new SelfSystemPeer(port);
        Assert.StartsWith("REZ 2 ", client.Say($"{Direct} 99999999999"));
    }

    [Fact]
    public void A_small_body_that_unpacks_past_the_limit_is_refused()
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            zlib.Write(new byte[20 << 20]);
        }

        using var client = new SelfSystemPeer(port);
        client.Send([.. Encoding.UTF8.GetBytes($"{Direct} -{packed.ToArray().Length}\n"), .. packed.ToArray()]);
        Assert.StartsWith("REZ 2 The body unpacks to more than", client.ReadLine());
    }

    [Fact]
    public void Requests_in_one_packet_are_all_answered_even_after_a_refused_one()
    {
        using var client = new SelfSystemPeer(port);
        client.Send(
            [.. SelfSystemPeer.Frame("REQ 1", GetId), .. SelfSystemPeer.Frame(Direct, GetId),
                .. SelfSystemPeer.Frame(Direct, GetId)]);
        Assert.StartsWith("REZ 1 ", client.ReadLine());
        Assert.Equal(["St", "St"], [client.ReadReply().Value, client.ReadReply().Value]);
    }

    [Fact]
    public void Control_bytes_never_break_a_reply()
    {
        station.Station.SetSetting("StName", "a\0b\u0001c");
        using var client = new SelfSystemPeer(port);
        Assert.Equal("a\uFFFDb\uFFFDc", client.Request(Direct, """<get path="/%2fgen%2fstat"/>""").Value);
    }

    [Fact]
    public void A_session_works_only_from_its_host_and_ends_with_its_user()
    {
        station.Do("add", "/Security:/br/usr_", "anna");
        station.Set("/Security/usr_anna:/prm/PASS", "anna-secret");
        using var own = new SelfSystemPeer(port);
        using var other = new SelfSystemPeer(port, from: "127.0.0.2");
        var head = $"REQ {own.Say("SES_OPEN anna anna-secret")!["REZ 0 ".Length..]}";
        Assert.Equal("St", own.Request(head, GetId).Value);
        Assert.StartsWith("REZ 1 ", Assert.Throws<IOException>(() => other.Request(head, GetId)).Message);
        station.Do("del", "/Security:/br/usr_", "anna");
        Assert.StartsWith("REZ 1 ", Assert.Throws<IOException>(() => own.Request(head, GetId)).Message);
    }

    [Fact]
    public void Abandoned_sessions_make_room_but_one_in_use_is_kept()
    {
        using var steady = new SelfSystemPeer(port);
        using var careless = new SelfSystemPeer(port);
        string Open(SelfSystemPeer client) =>
            $"REQ {client.Say($"SES_OPEN root {TestStation.RootPassword}")!["REZ 0 ".Length..]}";

        var kept = Open(steady);
        var opened = Enumerable.Range(0, 15).Select(_ => Open(careless)).ToList();
        Assert.Equal("St", steady.Request(kept, GetId).Value);
        Assert.Throws<IOException>(() => careless.Request(opened[0], GetId));
    }

    [Fact]
    public void Mutated_frames_never_take_the_station_down()
    {
        var frame = SelfSystemPeer.Frame(Direct, GetId);
        Gen.Select(Gen.Int[Direct.Length, frame.Length - 1], Gen.Byte).Array[1, 4].Sample(
            changes =>
            {
                byte[] mutated = [.. frame];
                Array.ForEach(changes, change => mutated[change.Item1] = change.Item2);
                using var client = new SelfSystemPeer(port);
                client.Send(mutated);
                client.Leave();
            },
            iter: 100,
            threads: 1);
        using var after = new SelfSystemPeer(port);
        Assert.Equal("St", after.Request(Direct, GetId).Value);
        Assert.DoesNotContain(
            station.Messages, message => message.Level >= (int)Severity.Error || message.Text.Contains("is disconnected"));
    }

    [Fact]
    public async Task The_client_side_sends_packed_requests_and_keeps_the_password_out_of_the_reply_and_the_traffic_log()
    {
        station.Set("/Protocol/SelfSystem:/prm/cfg/compr", 6);
        station.Set("/Transport/Sockets/out_loop:/log/logLen", 10);
        var request = XElement.Parse(
            $"""<CntrReqs path="/" rqUser="root" rqPass="{TestStation.RootPassword}">{GetId}{GetId}{GetId}</CntrReqs>""");
        var module = station.Station.Protocols.Modules.Find("SelfSystem")!;
        await module.RequestAsync(request, station.Station.Transports.GetOutput("Sockets.loop"), default);
        Assert.Equal("StStSt", request.Value);
        Assert.DoesNotContain(TestStation.RootPassword, $"{request}{station.Do("get", "/Transport/Sockets/out_loop:/log/log")}");
        await Assert.ThrowsAsync<AccessDeniedException>(async () =>
            await module.RequestAsync(
                XElement.Parse("<get rqUser='root' rqPass='wrong'/>"), station.Station.Transports.GetOutput("Sockets.loop"),
                default));
    }

    public void Dispose() => station.Dispose();
}
