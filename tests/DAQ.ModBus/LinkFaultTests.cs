namespace Ferrule.Tests.ModBus;

public sealed class LinkFaultTests : DeviceTest
{
    [Fact]
    public void A_late_reply_is_dropped_and_lands_in_no_other_attribute()
    {
        // The reply for register 10 comes only when register 0, of the same size, is next asked for.
        (Device.Registers[0], Device.Registers[10]) = (111, 999);
        byte[] held = [];
        var isLate = true;
        Device.Answer = request =>
        {
            var late = held;
            held = request.Address == 10 && isLate ? request.Reply : [];
            return held.Length > 0 ? [] : [[.. late, .. request.Reply]];
        };
        Poll("R:0:r:a\nR:10:r:b", timeoutMs: 200);
        Sandbox.Until(() =>
        {
            Assert.NotEqual("999", Current("a"));
            return Device.Requests.Count > 6;
        });
        isLate = false;
        Device.Registers[0] = 112;
        Reads("b", "999");
        Reads("a", "112");
    }

    [Fact]
    public void A_reply_that_comes_a_byte_at_a_time_is_put_together()
    {
        Device.Registers[1] = 0x4060;
        Device.Answer = request => request.Reply.Select(one =>
        {
            Thread.Sleep(1);
            return new[] { one };
        });
        Poll("R_f:0:r:x");
        Reads("x", "3.5");
        Assert.Equal(1, Device.Connections);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Registers_on_both_sides_of_a_hole_are_read(int merge)
    {
        (Device.Registers[11174], Device.Registers[11176], Device.Registers[11177]) = (4, 6, 7);
        Device.Answer = request =>
            [request.Address <= 11175 && request.Address + request.Count > 11175 ? request.Exception(2) : request.Reply];
        Poll("R:11174:r:a\nR:11176:r:b\nR:11177:r:c", merge: merge);
        Reads("err", "0");
        Assert.Equal(["4", "6", "7"], [Current("a"), Current("b"), Current("c")]);
        Assert.Equal([(11174, 1), (11176, 2)], Blocks());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void One_dead_unit_behind_a_gateway_does_not_disturb_the_others(bool gatewayReportsIt)
    {
        var isOff = true;
        Device.Registers[0] = 5;
        Device.Answer = request =>
            request.Unit != 3 || !isOff ? [request.Reply] : gatewayReportsIt ? [request.Exception(11)] : [];
        Poll("R:0:r:x", timeoutMs: 500, units: [2, 3, 6]);
        Sandbox.Until(() => Device.Requests.Count(request => request.Unit == 3) >= 3);
        Reads("x", "5", unit: 2);
        Reads("x", "5", unit: 6);
        Assert.StartsWith("10:", Station.Get("/DAQ/ModBus/u3:/cntr/st/status"));
        Assert.True(Device.Requests.Count(request => request.Unit == 2) > Device.Requests.Count(request => request.Unit == 3));
        isOff = false;
        Reads("x", "5", unit: 3);
        Assert.Equal(1, Device.Connections);
    }

    [Fact]
    public void Polling_resumes_however_often_the_cable_is_pulled_or_the_peer_resets()
    {
        Poll("R:0:r:x", timeoutMs: 200);
        for (ushort round = 1; round <= 3; round++)
        {
            // A pulled cable is silence, and the old connection never speaks again.
            var before = Device.Connections;
            Device.Answer = _ => [];
            Reads("x", Value.NoValueText);
            Sandbox.Until(() => Device.Connections > before);
            Device.DropConnections();
            Device.Registers[0] = round;
            Device.Answer = request => [request.Reply];
            Reads("x", $"{round}");
            Reads("err", "0");
        }
    }

    [Theory]
    [InlineData(2, 1)]
    [InlineData(5, 4)]
    [InlineData(6, 9)]
    [InlineData(7, 4)]
    [InlineData(8, 4)]
    public void A_reply_with_a_wrong_protocol_length_unit_function_or_count_gives_no_value(int offset, byte wrong)
    {
        Poll("R:0:r:x", timeoutMs: 200);
        Reads("x", "0");
        Device.Answer = request => [[.. request.Reply[..offset], wrong, .. request.Reply[(offset + 1)..^1], 66]];
        Reads("x", Value.NoValueText);
        Device.Answer = request => [request.Reply];
        Reads("x", "0");
    }

    [Fact]
    public void A_write_that_is_refused_or_unanswered_is_an_error_and_is_sent_once()
    {
        Poll("R:0:w:x", timeoutMs: 500);
        Device.Answer = request => [request.Exception(3)];
        Assert.Contains("refused", Assert.Throws<FerruleException>(() => Write("x", 1L)).Message);
        Device.Answer = _ => [];
        Assert.Contains("not confirmed", Assert.Throws<FerruleException>(() => Write("x", 2L)).Message);
        Sandbox.Until(2, () => Device.Requests.Count);
        Assert.Equal(Value.NoValueText, Current("x"));
    }

    [Fact]
    public void A_setting_is_tried_again_and_a_command_is_not()
    {
        Poll("R:0:w:setting\nR:1:w:start", timeoutMs: 200);
        Station.Set("/DAQ/ModBus/u1:/cntr/cfg/REQ_TRY", 3);
        Station.Station.Catalogue.Define([new TagEntry("ModBus.u1.io.start").With("IsCommand", "1")], TestStation.Root);
        Device.Answer = _ => [];

        Assert.Throws<FerruleException>(() => Write("start", 1L));
        Assert.Throws<FerruleException>(() => Write("setting", 1L));

        Sandbox.Until("0 0 0 1", () => string.Join(' ', Device.Requests.Select(request => request.Address).Order()));
    }

    [Fact]
    public void A_transport_cannot_be_deleted_from_under_a_running_controller()
    {
        Poll("R:0:r:x");
        Assert.Contains(
            "in use by /sub_DAQ/mod_ModBus/cntr_u1",
            Station.Refused("del", "/Transport/Sockets:/br/out_", attributes: new { id = "dev" }));
    }
}
