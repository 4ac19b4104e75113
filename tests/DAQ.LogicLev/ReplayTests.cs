using Ferrule.Tests.ModBus;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.LogicLev;

/// <summary>A restart moves no actuator, wherever the crash falls.</summary>
public sealed class ReplayTests : Bench
{
    private const string Register = "ModBus.plc.io.x";

    private readonly ScriptedDevice device = new();

    private int Writes => device.Requests.Count(request => request.Function != 3);

    public override void Dispose()
    {
        base.Dispose();
        device.Dispose();
    }

    [Theory]
    [InlineData("if(go) { out = 7; go = 0; }", Writable)]
    [InlineData("if(go > 0.5) out = 7; go -= go;", Writable)]
    [InlineData("if(go) out = 7;", Writable | Command)]
    public void ACommandThatWasCarriedOutIsNotCarriedOutAgain(string program, int flags)
    {
        StartWith(program, flags);
        Put("p.go", 1);
        StepUntil(() => device.Registers[0] == 7);
        AssertQuietAfterCrash(expectedWrites: 1);
    }

    [Theory]
    [InlineData("if(go) { out = 7; go = 0; }", Writable)]
    [InlineData("if(go == 1) { out = 7; go = false; }", Writable)]
    [InlineData("if(go) out = 7;", Writable | Command)]
    public void NorIsOneThatNoRunHasSeen(string program, int flags)
    {
        StartWith($"if(f_stop) return; {program}", flags);
        Put("p.go", 1);
        Put("field.a", 1);
        AssertQuietAfterCrash(expectedWrites: 0);
    }

    [Fact]
    public void TheCatalogueCanMarkACommandToo()
    {
        StartWith("if(go) out = 7;", Writable);
        Put("p.go", 1);
        StepUntil(() => device.Registers[0] == 7);
        var mark = XElement.Parse("<el id='LogicLev.c.p.go'><p id='IsCommand'>1</p></el>");
        Station.Do("set", "/DAQ/svc_Catalogue:/serv/tags", children: mark);
        AssertQuietAfterCrash(expectedWrites: 1);
    }

    [Fact]
    public void AValueThatARunLeavesStandingIsASettingAfterAll()
    {
        StartWith("if(!out.isEVal() && out == 9) { if(go) { go = 0; } }", Writable);
        Put("p.go", 1);
        Step();
        Restart();
        Assert.Equal(1, Number("p.go"));
    }

    [Fact]
    public void AWriteToALinkedAttributeBelongsToTheDevice()
    {
        StartWith("", Writable);
        Put("p.out", 7);
        AssertQuietAfterCrash(expectedWrites: 1);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ADriveWithoutFeedbackIsLeftAsItIsFound(ushort found)
    {
        StartWith("", Writable, Parameter("pump", "ferrule.drive", new { @out = Register }));
        Step(2);
        Put("pump.com", true);
        StepUntil(() => device.Registers[0] == 1);
        Station.Set($"{Controller}:/cntr/st/runSt", 0);
        device.Registers[0] = found;
        Restart();
        StepUntil(() => Text("pump.com") == $"{found}" && Polled() == $"{found}");
        Step(5);
        Assert.Equal((1, found), (Writes, device.Registers[0]));
    }

    [Fact]
    public void AModBusLinkWithoutAnAddressTakesTheTemplatesDefault()
    {
        device.Registers[3] = 21;
        StartWith("", Writable, Template("m", "", ("raw", Link | Shown, "R:3:r"))
            + Node("DAQ/ModBus", Table("ModBusPrmL_plc", new { SHIFR = "m", EN = 1, TMPL = "own.m" })));
        StepUntil(() => Station.Tag("ModBus.plc.m.raw").Read().ToText() == "21");
        Assert.Empty(Station.Station.FindProblems());
    }

    private string Polled() => Station.Tag(Register).Read().ToText();

    private void AssertQuietAfterCrash(int expectedWrites)
    {
        Crash();
        device.Registers[0] = 0;
        StepUntil(() => Polled() == "0");
        Step(5);
        Assert.Equal((expectedWrites, 0), (Writes, Number("p.go")));
    }

    private void StartWith(string program, int flags, string more = "")
    {
        Start(
            Line("plc", device.Port),
            Node(
                "DAQ/ModBus",
                Table("DAQ", new { ID = "plc", ADDR = "Sockets.plc", PROT = "TCP", START = 1, SCHEDULE = 1, TM_REST = 1 }),
                Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:rw:x" })),
            Template("t", program, ("go", flags, "0"), ("out", Output | Link | Writable, "")),
            Parameter("p", "own.t", new { @out = Register }),
            more);
        StepUntil(() => Polled() == "0");
    }
}
