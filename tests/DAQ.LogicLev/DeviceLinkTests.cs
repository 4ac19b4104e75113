using Ferrule.Tests.ModBus;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.LogicLev;

/// <summary>Links that end in a ModBus device, through an attribute or from a <c>logic</c> parameter.</summary>
public sealed class DeviceLinkTests : Bench
{
    private readonly ScriptedDevice device = new();

    private int Writes => device.Requests.Count(request => request.Function != 3);

    public override void Dispose()
    {
        base.Dispose();
        device.Dispose();
    }

    [Fact]
    public void AnOutputIsWrittenOnceAndPutRightWhenTheDeviceLosesIt()
    {
        StartWithOutput("out = 42.4;");
        StepUntil(() => Polled() == "42");
        Step(20);
        Assert.Equal(1, Writes);
        device.Registers[0] = 0;
        StepUntil(() => device.Registers[0] == 42);
    }

    [Fact]
    public void ACommandGivenWhileTheDeviceIsAwayArrivesWhenItIsBack()
    {
        StartWithOutput("if(go) { out = go; go = 0; }");
        StepUntil(() => Polled() == "0");
        var answer = device.Answer;
        device.Answer = request => [request.Exception(11)];
        StepUntil(() => Polled() == NoValue);
        Put("p.go", 7);
        Step(20);
        Assert.Equal((0, "15"), (Writes, Code("p")));
        device.Answer = answer;
        StepUntil(() => Polled() == "7" && Code("p") == "0");
        Assert.Equal(1, Writes);
    }

    [Fact]
    public void ATagMarkedAsACommandIsNotWrittenWhenTheDeviceIsBack()
    {
        StartWithOutput("if(go) { out = go; go = 0; }");
        DefineOutput("IsCommand", "1");
        StepUntil(() => Polled() == "0");
        var answer = device.Answer;
        device.Answer = request => [request.Exception(11)];
        StepUntil(() => Polled() == NoValue);
        Put("p.go", 7);
        StepUntil(() => Code("p") == "15");
        device.Answer = answer;
        StepUntil(() => Polled() != NoValue);
        Step(20);
        Assert.Equal((0, "0"), (Writes, Polled()));

        Put("p.go", 8);
        StepUntil(() => Polled() == "8" && Code("p") == "0");
    }

    [Fact]
    public void ATagMarkedAsACommandIsNotTriedAgain()
    {
        device.Answer = request => [request.Function == 3 ? request.Reply : request.Exception(6)];
        StartWithOutput("if(go) { out = go; go = 0; }");
        DefineOutput("IsCommand", "1");
        StepUntil(() => Polled() == "0");
        Put("p.go", 7);
        StepUntil(() => Code("p") == "15");
        Step(60);
        Assert.Equal(1, Writes);
    }

    [Fact]
    public void AScaledOutputThatFallsBetweenTwoStepsIsWrittenOnce()
    {
        StartWithOutput("if(go) out = 4.23;");
        DefineOutput("RawScale", "0.1");
        StepUntil(() => Polled() == "0");
        Put("p.go", 1);
        StepUntil(() => Polled() == "4.2");
        Step(20);
        Assert.Equal((1, 42), (Writes, (int)device.Registers[0]));
    }

    [Fact]
    public void ARefusedOutputShowsAndIsTriedSeldom()
    {
        device.Answer = request => [request.Function == 3 ? request.Reply : request.Exception(3)];
        StartWithOutput("out = 5;");
        StepUntil(() => Code("p") == "15");
        for (var second = 0; second < 60; second++)
        {
            device.Registers[0] = 0;
            Step();
        }

        Assert.InRange(Writes, 1, 8);
    }

    [Fact]
    public void WhenTheStationStopsTheLastRunStillHasItsInputsAndItsDevice()
    {
        Start(
            Plc(),
            Node(
                "DAQ/LogicLev",
                Table("DAQ", new { ID = "later", START = 1, SCHEDULE = 1 }),
                Table("LogLevPrm_later", new { SHIFR = "p", EN = 1, PRM = "own.t" }),
                Table(
                    "LogLevPrm_later_io",
                    new { PRM_ID = "p", ID = "out", VALUE = "ModBus.plc.io.x" },
                    new { PRM_ID = "p", ID = "safe", VALUE = Field("a") })),
            Template("t", "if(f_stop) out = safe;", ("out", Output | Link, ""), ("safe", Link, "")));
        Put("field.a", 9);
        Step();
        Station.Station.Dispose();
        Assert.Equal(9, device.Registers[0]);
    }

    [Fact]
    public void ALogicParameterWorksOnRegisters()
    {
        device.Registers[3] = 20;
        Start(
            Plc(),
            Template("t", "y = x/2; echo = x + 1;", ("x", Link, ""), ("y", Output | Shown, "0"), ("echo", Link, ""),
                ("set", Link | Writable, "")),
            Node(
                "DAQ/ModBus",
                Table("ModBusPrmL_plc", new { SHIFR = "l", EN = 1, TMPL = "own.t" }),
                Table("ModBusPrmL_plc_io", [.. new[] { ("x", "R:3:r"), ("echo", "R:8:w"), ("set", "R_i2:9:rw") }.Select(each =>
                    new { PRM_ID = "l", ID = each.Item1, VALUE = each.Item2 })])));
        StepUntil(() => Polled("l.y") == "10" && device.Registers[8] == 21);
        Station.Write("ModBus.plc.l.set", -1);
        Assert.Equal(0xFFFF, device.Registers[9]);

        Assert.Contains("Q", Station.Refused("set", "/DAQ/ModBus/plc/prm_l:/cfg/prm/el_0", "Q:4:r"), StringComparison.Ordinal);
        device.Registers[4] = 50;
        Station.Set("/DAQ/ModBus/plc/prm_l:/cfg/prm/el_0", "R:4:r");
        StepUntil(() => Polled("l.y") == "25");

        device.Answer = request => [request.Exception(11)];
        Step(2);
        Assert.Equal((NoValue, "10"), (Polled("l.y"), Polled("l.err")[..2]));
    }

    [Fact]
    public void ALinkToAMissingRegisterIsNamedAndSparesItsNeighbour()
    {
        device.Registers[3] = 20;
        device.Answer = request => [request.Address + request.Count > 4 ? request.Exception(2) : request.Reply];
        Start(
            Plc(),
            Template("t", "y = a; z = b;", ("a", Link, ""), ("b", Link, ""),
                ("y", Output | Shown, ""), ("z", Output | Shown, "")),
            Node(
                "DAQ/ModBus",
                Table("ModBusPrmL_plc", new { SHIFR = "l", EN = 1, TMPL = "own.t" }),
                Table(
                    "ModBusPrmL_plc_io",
                    new { PRM_ID = "l", ID = "a", VALUE = "R:3:r" },
                    new { PRM_ID = "l", ID = "b", VALUE = "R:4:r" })));

        StepUntil(() => Polled("l.err") == "2:R 4: The device has no such address.");
        Assert.Equal(("20", NoValue), (Polled("l.y"), Polled("l.z")));
        device.Answer = request => [request.Reply];
        StepUntil(() => Polled("l.z") == "0" && Polled("l.err") == "0");
    }

    private string Polled(string tag = "io.x") => Station.Tag($"ModBus.plc.{tag}").Read().ToText();

    private void DefineOutput(string property, string text) =>
        Station.Station.Catalogue.Update("ModBus.plc.io.x", entry => entry.With(property, text), TestStation.Root);

    private string Plc() => Line("dev", device.Port) + Node(
        "DAQ/ModBus",
        Table("DAQ", new { ID = "plc", ADDR = "Sockets.dev", SCHEDULE = 1, START = 1, TM_REQ = 20_000, TM_REST = 0 }),
        Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:rw:x" }));

    private void StartWithOutput(string program) => Start(
        Plc(), Template("t", program, ("out", Output | Link, ""), ("go", Writable, "0")), Parameter(
            "p", "own.t", new { @out = "ModBus.plc.io.x" }));
}
