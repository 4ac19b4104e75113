using System.IO.Ports;
using Ferrule.Modules.Serial;

namespace Ferrule.Tests.Serial;

/// <summary>What a pseudo-terminal cannot show. Only least times are asserted, which no load can break.</summary>
public sealed class HandshakeTests
{
    private static readonly byte[] Request = "#01\r"u8.ToArray();
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    [Fact]
    public async Task A_send_waits_for_CTS_and_holds_RTS_until_the_last_byte_has_left()
    {
        using var port = new FakePort { CtsDelay = 30 };
        using var connection = port.Connect(timings: Timings.OfOutput("640:6::20:25").WithHandshake(10_000, 0), baud: 1200);
        await connection.SendAsync(Request);

        Assert.Equal("rts- rts+ write drain rts-", port.Steps);
        Assert.True(port.At("write") - port.At("rts+") >= 30 + 20);
        Assert.True(port.At("drain") - port.At("rts+") >= 30 + 20 + (4 * 10 / 1.2));
        Assert.True(port.At("rts-") - port.At("drain") >= 25);
    }

    [Fact]
    public async Task Without_CTS_nothing_is_sent_and_the_line_is_released()
    {
        using var port = new FakePort { CtsDelay = null };
        using var connection = port.Connect(timings: new Timings().WithHandshake(20, 0));
        var error = await Assert.ThrowsAsync<LineException>(async () => await connection.SendAsync(Request));

        Assert.Equal((LineFault.NotClearToSend, "rts- rts+ rts-", true), (error.Fault, port.Steps, connection.IsAlive));
        Assert.True(port.At("rts-") - port.At("rts+") >= 20);
    }

    [Fact]
    public async Task A_driver_that_never_reports_the_end_of_a_send_is_waited_for_no_longer_than_set()
    {
        using var port = new FakePort { Unsent = 1 };
        using var connection = port.Connect(timings: new Timings().WithHandshake(1000, 30));
        await connection.SendAsync(Request);

        Assert.Equal("rts- rts+ write rts-", port.Steps);
        Assert.True(port.At("rts-") - port.At("rts+") >= 30);
    }

    [Theory]
    [InlineData("rts", true, "rts+ rts- write drain rts+")]
    [InlineData("rts1", true, "rts- rts+ write drain rts-")]
    [InlineData("rtsne", false, "rts+ rts- write drain rts+")]
    [InlineData("RTS1NE", false, "rts- rts+ write drain rts-")]
    [InlineData("h", false, "write")]
    public async Task Each_flow_switches_RTS_and_skips_the_echo_as_its_name_says(string flow, bool echoes, string steps)
    {
        using var port = new FakePort { Answer = request => [.. echoes ? request : [], 7] };
        using var connection = port.Connect(flow);
        await connection.SendAsync(Request);

        Assert.True(await connection.ReceiveAsync(Patience));
        Assert.Equal([7], connection.Received.ToArray());
        Assert.Equal(steps, port.Steps);
    }

    [Fact]
    public async Task A_collision_and_a_parity_error_each_spoil_one_exchange()
    {
        using var port = new FakePort { Answer = _ => "#0X\r"u8.ToArray() };
        using var connection = port.Connect(echoes: true);
        await Assert.ThrowsAsync<LineException>(async () => await connection.SendRequestAsync(Request));

        port.Answer = request => [.. request, 7];
        port.DamageNext();
        await connection.SendRequestAsync(Request);
        await Assert.ThrowsAsync<LineException>(async () => await connection.ReceiveAsync(Patience));

        await connection.SendRequestAsync(Request);
        Assert.True(await connection.ReceiveAsync(Patience));
        Assert.Equal([7], connection.Received.ToArray());
    }

    [Fact]
    public async Task A_port_that_says_nothing_when_its_device_goes_is_closed_all_the_same()
    {
        using var port = new FakePort { IsPresent = false };
        using var connection = port.Connect();
        var error = await Assert.ThrowsAsync<IOException>(async () => await connection.ReceiveAsync(Patience));
        Assert.Contains("unplugged", error.Message);
    }

    [Fact]
    public async Task Frames_keep_the_longer_of_the_protocols_gap_and_the_lines()
    {
        using var port = new FakePort();
        using var connection = port.Connect(timings: Timings.OfOutput("640:5-4"));
        await connection.SendAsync(Request);
        await connection.SendAsync(Request);
        connection.GapBeforeSend = TimeSpan.FromMilliseconds(50);
        await connection.SendAsync(Request);

        var times = port.Events.Select(each => each.Milliseconds).ToList();
        Assert.True(times[1] - times[0] >= 20 && times[2] - times[1] >= 50);
    }

    [Theory]
    [InlineData("/dev/ttyS0", "/dev/ttyS0", 9600, Parity.None, 1041)]
    [InlineData(" COM3:1200:7e2:h:0 ", "COM3", 1200, Parity.Even, 9166)]
    [InlineData(
        "/dev/serial/by-path/pci-0:1:1.0-port0:19200:8O1:RS485", "/dev/serial/by-path/pci-0:1:1.0-port0", 19200, Parity.Odd, 572)]
    public void Addresses_are_read(string text, string device, int baud, Parity parity, int microseconds)
    {
        var address = SerialAddress.Parse(text);
        Assert.Equal(
            (device, baud, parity, microseconds),
            (address.Device, address.Baud, address.Parity, (int)address.CharacterTime.TotalMicroseconds));
    }

    [Theory]
    [InlineData(":9600:8N1", "not an address")]
    [InlineData("COM1:fast", "not a speed")]
    [InlineData("COM1:9600:9N1", "not a format")]
    [InlineData("COM1:9600:8N1:3", "not a flow control")]
    [InlineData("COM1:9600:8N1::5550100", "modems")]
    public void Bad_addresses_are_refused_with_the_reason(string text, string reason) =>
        Assert.Contains(reason, Assert.Throws<FerruleException>(() => SerialAddress.Parse(text)).Message);
}
