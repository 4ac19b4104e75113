using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Serial;

public sealed class DconTests : AdamBench
{
    [Fact]
    public void Inputs_and_counters_are_read_and_a_bad_module_spoils_only_its_own()
    {
        Reply = Frames(
            ("#21", ">+7.2111+7.2567+7.3125+7.1000+7.4712+7.2555+7.1234+7.5678"), ("#DE", ">FF5D"), ("$336", "!112200"),
            ("#120B6", ">000002FEEB"), ("#121B7", ">EB000002FE"), ("#D1", ">+9999"));
        StartDcon(
            new { SHIFR = "ai", EN = 1, MOD_ADDR = 0x21, CRC_CTRL = 0, AI_METHOD = 8 },
            new { SHIFR = "hex", EN = 1, MOD_ADDR = 0xDE, CRC_CTRL = 0, AI_METHOD = 1, AI_RANGE = 2 },
            new { SHIFR = "di", EN = 1, MOD_ADDR = 0x33, CRC_CTRL = 0, DI_METHOD = 7, HOST_SIGNAL = 1 },
            new { SHIFR = "ci", EN = 1, MOD_ADDR = 0x12, CI_METHOD = 2 },
            new { SHIFR = "open", EN = 1, MOD_ADDR = 0xD1, CRC_CTRL = 0, AI_METHOD = 1 });
        Station.Set("/Transport/Serial/out_line:/prm/cfg/TMS", 500);
        (string, string)[] expected =
        [
            ("ai.AI0", "7.2111"), ("ai.AI7", "7.5678"), ("ai.aiErr", "0"), ("hex.AI0", "-163"), ("di.DI0", "0"), ("di.DI1", "1"),
            ("di.DI5", "1"), ("ci.CI0", "766"), ("ci.CI1", "766"), ("open.err", "20:The reply has the wrong length."),
            ("open.AI0", "<EVAL>"),
        ];
        Assert.All(expected, each => Station.Reads($"DCON.bus.{each.Item1}", each.Item2));
        Assert.Contains("~**", Heard);
    }

    [Theory]
    [InlineData(1, 1, 0, "AO0", 15, "#3304.000", "#3315.000")]
    [InlineData(14, 6, 0, "AO2", -12, "#33C0+00.000", "#33C2-10.000")]
    [InlineData(2, 10, 0, "AO1", 0x7FF, "#330000", "#3317FF")]
    [InlineData(0, 0, 2, "DO1", 1, "@330000", "@330200")]
    [InlineData(0, 0, 13, "DO12", 1, "@330000", "@331000")]
    [InlineData(0, 0, 103, "DO2", 1, "^33DO000", "^33DO001")]
    [InlineData(0, 0, 204, "DO3", 1, "@33DO00", "@33DO12")]
    [InlineData(0, 0, 504, "DO2", 1, "@33DO00", "^33DO01")]
    [InlineData(0, 0, 708, "DO2", 1, "#330000", "#330004")]
    public void Outputs_start_low_and_repeat_what_is_written(
        int analogue, int range, int digital, string tag, double value, string first, string written)
    {
        Reply = _ => digital is 204 or 504 ? "!33\r" : ">\r";
        StartDcon(new
        {
            SHIFR = "m", EN = 1, MOD_ADDR = 0x33, CRC_CTRL = 0, AO_METHOD = analogue, AO_RANGE = range,
            DO_METHOD = digital
        });
        Station.Reads("DCON.bus.m.err", "0");
        Station.Write($"DCON.bus.m.{tag}", value);
        Sandbox.Until(() => Heard.Count(request => request == written) > 1);
        Assert.Equal(first, Heard[0]);
    }

    [Fact]
    public void An_input_that_is_switched_off_costs_only_its_own_tag()
    {
        Reply = Frames(("#01", ">+7.2111       +7.3125"));
        StartDcon(new { SHIFR = "m", EN = 1, CRC_CTRL = 0, AI_METHOD = 3 });

        Station.Reads("DCON.bus.m.err", "12:AI1: The input is switched off in the module.");
        Station.Reads("DCON.bus.m.AI2", "7.3125");
    }

    [Fact]
    public void A_command_is_sent_once_and_shown_as_it_was_rounded()
    {
        Reply = Frames(("#01101", ">"), ("$016", "!000000"), ("#01000", ">"));
        StartDcon(new { SHIFR = "m", EN = 1, CRC_CTRL = 0, AO_METHOD = 1, AO_RANGE = 10, DI_METHOD = 8 });
        Station.Station.Catalogue.Define([new TagEntry("DCON.bus.m.AO0").With("IsCommand", "1")], TestStation.Root);

        Station.Write("DCON.bus.m.AO0", 256.7);
        var before = Heard.Count;

        Sandbox.Until(() => Heard.Count > before + 5);
        Assert.Single(Heard, request => request == "#01101");
        Station.Reads("DCON.bus.m.AO0", "257");
    }

    [Fact]
    public void A_write_that_the_watchdog_ignores_fails()
    {
        Reply = _ => "!\r";
        StartDcon(new { SHIFR = "m", EN = 1, CRC_CTRL = 0, DO_METHOD = 8 });
        Station.Set("/Transport/Serial/out_line:/prm/cfg/TMS", 300);
        Sandbox.Until(() => Record.Exception(() => Station.Write("DCON.bus.m.DO0", true))?.Message.Contains("25:") == true);
        Station.Reads("DCON.bus.m.DO0", "<EVAL>");
    }

    private void StartDcon(params object[] modules) => Start("DAQ.DCON", Node(
        "DAQ/DCON", Table("DAQ", new { ID = "bus", ADDR = "line", SCHEDULE = 0.05, START = 1 }), Table("DCONPrm_bus", modules)));
}
