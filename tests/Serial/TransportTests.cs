namespace Ferrule.Tests.Serial;

/// <summary>The transport on the real System.IO.Ports.</summary>
public sealed class TransportTests : IDisposable
{
    private const string Node = "/Transport/Serial/out_line";
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Cable cable = new();
    private readonly TestStation station;

    public TransportTests() => station = new TestStation("Transport.Serial", cable.Output("TMS=\"640:6:0.05\""));

    private OutputTransport Line => station.Station.Transports.GetOutput("Serial.line");

    public void Dispose()
    {
        station.Dispose();
        cable.Dispose();
    }

    [Fact]
    public async Task A_read_that_times_out_leaves_nothing_behind_to_swallow_the_next_reply()
    {
        using var peer = Incrementer();
        using var turn = await Line.TakeTurnAsync(urgent: false, default);
        var connection = await turn.ConnectAsync(default);
        for (byte number = 0; number < 20; number++)
        {
            Assert.False(await connection.ReceiveAsync(TimeSpan.FromMilliseconds(2)));
            Assert.Equal(number + 1, await AskAsync(connection, number));
        }
    }

    [Fact]
    public async Task The_port_is_opened_again_after_each_unplugging()
    {
        for (var round = 0; round < 2; round++)
        {
            using var turn = await Line.TakeTurnAsync(urgent: false, default);
            using var peer = Incrementer();
            var connection = await turn.ConnectAsync(default);
            Assert.Equal(2, await AskAsync(connection, 1));

            cable.Unplug();
            Sandbox.Until(() => !connection.IsAlive);
            await Assert.ThrowsAsync<IOException>(async () => await turn.ConnectAsync(default));
            Assert.Contains("no such device", Line.Status);
            cable.Plug();
        }
    }

    [Fact]
    public async Task A_port_that_stays_silent_is_opened_again()
    {
        using var turn = await Line.TakeTurnAsync(urgent: false, default);
        var first = await turn.ConnectAsync(default);
        for (var request = 0; request < 3; request++)
        {
            Assert.Same(first, await turn.ConnectAsync(default));
            await first.SendRequestAsync(new byte[1]);
            Assert.False(await first.ReceiveAsync(TimeSpan.FromMilliseconds(30)));
        }

        Assert.NotSame(first, await turn.ConnectAsync(default));
        Assert.True(first.IsClosed);
    }

    [Fact]
    public async Task What_a_port_cannot_do_is_said_plainly()
    {
        Assert.Contains("not timings", station.Refused("set", $"{Node}:/prm/cfg/TMS", "soon"));
        foreach (var (flow, reason) in new[] { ("rts1", "no RTS signal"), ("RS485", "no RS-485 mode") })
        {
            station.Set($"{Node}:/prm/cfg/ADDR", $"{cable.Near}:9600:8N1:{flow}");
            using var turn = await Line.TakeTurnAsync(urgent: false, default);
            Assert.Contains(
                reason, (await Assert.ThrowsAsync<IOException>(async () => await turn.ConnectAsync(default))).Message);
        }
    }

    private static async Task<int> AskAsync(Connection connection, byte number)
    {
        await connection.SendRequestAsync(new[] { number });
        Assert.True(await connection.ReceiveAsync(Patience));
        return Assert.Single(connection.Received.ToArray());
    }

    private Peer Incrementer() => new(cable.Far, _ => true) { Answer = request => [[(byte)(request[0] + 1)]] };
}
