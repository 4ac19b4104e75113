namespace Ferrule.Tests.ModBus;

public sealed class RegisterTests : DeviceTest
{
    [Theory]
    [InlineData("R_u4:0:rw", 0x0304, 0x0102)]
    [InlineData("R_u4:0:rw~", 0x0102, 0x0304)]
    [InlineData("R_u4:1,0:rw", 0x0102, 0x0304)]
    [InlineData("R_u4:0:rwe", 0x0403, 0x0201)]
    [InlineData("R_u4:0:rw~e", 0x0201, 0x0403)]
    public void All_four_byte_orders_are_written_and_read_back(string line, int first, int second)
    {
        Poll($"{line}:x", multi: 1);
        Write("x", 0x01020304L);
        Assert.Equal([(ushort)first, (ushort)second], Device.Registers[..2]);
        Reads("x", "16909060");
    }

    [Fact]
    public void A_float_gains_no_digits_and_an_integer_loses_none()
    {
        Poll("R_f:0:rw:single\nR_u8:2:rw:counter", multi: 1);
        Write("single", 2.1);
        Write("counter", (1L << 53) + 1);

        Reads("counter", "9007199254740993");
        Assert.Equal(2.1, Station.Tag("ModBus.u1.io.single").Read().Value.AsReal());
    }

    [Fact]
    public void An_unsigned_number_past_the_integers_is_a_marker_or_has_a_cause()
    {
        Array.Fill(Device.Registers, ushort.MaxValue, 0, 8);
        Device.Registers[4] = 0xFFF0;
        Poll("R_u8:0:r:marked\nR_u8:4:r:large");
        string[] tags = ["marked", "large"];
        Station.Station.Catalogue.Define(
            tags.Select(id => new TagEntry($"ModBus.u1.io.{id}").With("RawInvalid", "18446744073709551615")), TestStation.Root);

        Sandbox.Until(() => Current("err").Contains("large: '1.8") && !Current("err").Contains("marked: '1.8"));
        Assert.Equal([Value.NoValueText, Value.NoValueText], tags.Select(Current));
    }

    [Fact]
    public void Text_is_coded_in_its_character_set()
    {
        Poll("R_sCP1251:0,2:rw:x");
        Write("x", "Газ");
        Assert.Equal([0xC3E0, 0xE700], Device.Registers[..2]);
        Reads("x", "Газ");
    }

    [Theory]
    [InlineData("R:0", "65536")]
    [InlineData("R:0", "-1")]
    [InlineData("R:0", "1.5")]
    [InlineData("R_i2:0", "32768")]
    [InlineData("R_i4:0", "2147483648")]
    [InlineData("R_u8:0", "-1")]
    [InlineData("R_f:0", "1e39")]
    [InlineData("R_s:0,1", "abc")]
    [InlineData("R_sCP1251:0,2", "温")]
    public void A_value_that_does_not_fit_is_refused_before_it_reaches_the_wire(string line, string value)
    {
        Poll($"{line}:w:x");
        Assert.Throws<FerruleException>(() => Write("x", value));
        Assert.Empty(Device.Requests);
    }

    [Fact]
    public void A_value_equal_to_the_polled_one_is_still_sent()
    {
        Poll("R:0:rw:x");
        Reads("x", "0");
        Write("x", 0L);
        Assert.Single(Device.Requests, request => request.Function == 6);
    }

    [Fact]
    public void Bits_written_between_two_polls_do_not_undo_each_other_or_the_device()
    {
        Poll("R_b0:0:w:a\nR_b:0.1:w:b");
        Write("a", true);
        Device.Registers[0] |= 0x8000;
        Write("b", true);
        Assert.Equal(0x8003, Device.Registers[0]);
    }

    [Fact]
    public void A_wide_value_is_never_split_between_requests_and_a_lone_one_gets_its_own()
    {
        Poll("R:0:r:a\nR:1:r:b\nR_d:2:r:wide\nR:6:rs:lone\nR:7:r:c", maxBlock: 8);
        Assert.Equal([(0, 2), (2, 4), (6, 1), (7, 1)], Blocks());
    }

    [Fact]
    public void Text_of_which_one_block_is_refused_has_no_value()
    {
        Array.Fill<ushort>(Device.Registers, 0x4142);
        Device.Answer = request => [request.Address == 0 ? request.Exception(4) : request.Reply];
        Poll("R_s:0,4:r:text\nR:3:r:word", maxBlock: 4);
        Reads("err", "4:R 0 to 1: The device has failed.");
        Assert.Equal((Value.NoValueText, "16706"), (Current("text"), Current("word")));
    }

    [Fact]
    public void A_bad_line_in_a_stored_list_is_reported_and_spoils_no_other()
    {
        Poll("R:0:r:a\n\nR:x:r:bad\r\nR:1:r:b");
        Reads("err", "12:ATTR_LS line 3: The address 'x' is not a number from 0 to 65535.");
        Assert.Equal(("0", "0"), (Current("a"), Current("b")));

        Station.Set("/DAQ/ModBus/u1/prm_io:/prm/cfg/ATTR_LS", "R:x:r:bad\nR:2:r:c");
        Reads("c", "0");
    }

    [Theory]
    [InlineData("R:65536:r", "from 0 to 65535")]
    [InlineData("R:-1:r", "from 0 to 65535")]
    [InlineData("R:08:r", "octal")]
    [InlineData("R_f:65535:r", "runs past")]
    [InlineData("R_b16:0:r", "from 0 to 15")]
    [InlineData("H:0:r", "address space")]
    [InlineData("C_f:0:r", "not a type")]
    [InlineData("R:0:level", "access letter")]
    [InlineData("R:0:r:err", "already taken")]
    public void A_bad_line_is_refused_with_its_cause_and_the_old_list_runs_on(string line, string cause)
    {
        Poll("R:0:r:x");
        Assert.Contains(cause, Station.Refused("set", "/DAQ/ModBus/u1/prm_io:/prm/cfg/ATTR_LS", line));
        Reads("x", "0");
    }
}
