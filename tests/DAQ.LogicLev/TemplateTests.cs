using static Ferrule.Tests.Project;

namespace Ferrule.Tests.LogicLev;

public sealed class TemplateTests : Bench
{
    private const string ScalePath = "/DAQ/tmplb_own/tmpl_scale";

    private static readonly string Scale =
        Template("scale", "y = x*k;", ("x", Link, "Signal|a"), ("k", Constant, "2"), ("y", Output | Shown, "0"));

    [Fact]
    public void AChainInOneControllerSettlesInOneRun()
    {
        Start(Scale, Parameter(
            "p", "own.scale", new { x = Field("a") }), Parameter("q", "own.scale", new { x = "prm:../p/y", k = 5 }));
        Put("field.a", 3);
        Step();
        Assert.Equal(30, Number("q.y"));
    }

    [Fact]
    public void AResultOfNoValueHasNoValueAndKeepsTheCause()
    {
        Start(Scale, Parameter(
            "p", "own.scale", new { x = Field("a"), k = 0.005 }), Parameter("q", "own.scale", new { x = "LogicLev.c.p.y" }));
        Station.Set($"{Controller}/prm_field:/prm/st/en", 0);
        Step();
        Assert.Equal(Quality.OutOfService, Station.Tag("LogicLev.c.q.y").Read().Quality);
        Station.Set($"{Controller}/prm_field:/prm/st/en", 1);
        Step();
        Assert.Equal(0, Number("q.y"));
    }

    [Theory]
    [InlineData("if(x == 1) while(true) y = 7;")]
    [InlineData("Jint.JavaScript\nif (x == 1) { y = 7; throw new Error('no'); }")]
    public void AFailedRunLeavesNoOutputLookingGood(string fault)
    {
        Start(
            Template("t", $"{fault}\ny = 5; if(f_start) z = 6;", ("x", Link, ""), ("y", Output | Shown, "0"),
                ("z", Output | Link, "")),
            Parameter("p", "own.t", new { x = Field("a"), z = Field("b") }));
        Step();
        Assert.Equal(("5", "6", "0"), (Text("p.y"), Text("field.b"), Code("p")));
        Put("field.a", 1);
        Step();
        Assert.Equal((NoValue, NoValue, "14"), (Text("p.y"), Text("field.b"), Code("p")));
        Put("field.a", 0);
        Step();
        Assert.Equal(("5", "6", "0"), (Text("p.y"), Text("field.b"), Code("p")));
    }

    [Fact]
    public void AnEditThatDoesNotCompileLeavesTheRunningVersion()
    {
        Start(Scale, Parameter("p", "own.scale", new { x = "val:4" }));
        Assert.Contains(
            "Line 2, column", Station.Refused("set", $"{ScalePath}:/io/prog", "y = 1;\ny = (x + ;"), StringComparison.Ordinal);
        Step();
        Assert.Equal(8, Number("p.y"));
        Station.Set($"{ScalePath}:/io/prog", "y = x + k;");
        Step();
        Assert.Equal(6, Number("p.y"));
    }

    [Fact]
    public void AttributesFollowEditsOfTheTable()
    {
        Start(Scale, Parameter("p", "own.scale", new { x = "val:4", k = 3 }));
        var kept = Station.Tag("LogicLev.c.p.y");
        Station.Do("ins", $"{ScalePath}:/io/io", attributes: new { row = 0 });
        Station.Do("set", $"{ScalePath}:/io/io", $"{Writable}", new { row = 2, col = 4 });
        Step();
        Assert.Equal((3, 12), (Number("p.k"), Number("p.y")));
        Assert.Same(kept, Station.Tag("LogicLev.c.p.y"));
    }

    [Fact]
    public void LinksConstantsAndStateSurviveASaveAndARestart()
    {
        Start(Template(
            "sum", "if(!f_start) y += x*k;", ("x", Link, "Signal|a"), ("k", Constant, "1"), ("y", Output | Shown, "0")));
        Station.Do("add", $"{Controller}:/br/prm_", attributes: new { id = "p" });
        Station.Set($"{Controller}/prm_p:/prm/cfg/PRM", "own.sum");
        Station.Set($"{Controller}/prm_p:/prm/cfg/EN", 1);
        Station.Set($"{Controller}/prm_p:/cfg/prm/pr_0", "LogicLev.c.field");
        Assert.Contains("1,5", Station.Refused("set", $"{Controller}/prm_p:/cfg/prm/el_1", "1,5"), StringComparison.Ordinal);
        Station.Set($"{Controller}/prm_p:/cfg/prm/el_1", 0.1);
        Station.Set($"{Controller}/prm_p:/prm/st/en", 1);
        Station.Station.Save();
        Put("field.a", 1);
        Step(4);
        Station.Station.Save();
        Restart();

        // Three runs after the first, and the last one at the stop.
        Assert.Equal(0.1 + 0.1 + 0.1 + 0.1, Station.Tag("LogicLev.c.p.y").Read().Value.AsReal());
        Assert.Equal($"{Field("a")} (+)", Station.Get($"{Controller}/prm_p:/cfg/prm/el_0"));

        // With nothing changed, a periodic save has nothing to write.
        var written = File.GetLastWriteTimeUtc(Station.ConfigPath);
        Station.Station.Save();
        Assert.Equal(written, File.GetLastWriteTimeUtc(Station.ConfigPath));
    }

    [Fact]
    public void TheLastRunReachesItsLinks()
    {
        Start(Template("t", "z = f_stop ? 0 : 9;", ("z", Output | Link, "")), Parameter("p", "own.t", new { z = Field("a") }));
        Assert.Equal(9, Number("field.a"));
        Station.Set($"{Controller}/prm_p:/prm/st/en", 0);
        Assert.Equal(0, Number("field.a"));
    }

    [Fact]
    public void AProcedureAddsAttributes()
    {
        const string program =
            "if(f_start) { this.attrAdd(\"extra\", \"Extra\", \"integer\"); this.extra.set(4); } y = this.extra.get()*2;";
        Start(Template("t", program, ("this", 0, ""), ("y", Output | Shown, "0")), Parameter("p", "own.t"));
        Assert.Equal(8, Number("p.y"));
        Put("p.extra", 5);
        Step();
        Assert.Equal(10, Number("p.y"));
    }

    [Fact]
    public void AWriteIntoALoopOfLinksIsRefused()
    {
        Start(
            Template("t", "", ("x", Link | Writable, "")),
            Parameter("p", "own.t", new { x = "LogicLev.c.q.x" }),
            Parameter("q", "own.t", new { x = "LogicLev.c.p.x" }));
        Assert.Contains("loop", Assert.Throws<FerruleException>(() => Put("p.x", 1)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AReflectionFollowsItsSource()
    {
        Start(Node("DAQ/LogicLev", Table("LogLevPrmRefl_c", new { SHIFR = "copy", EN = 1, PSRC = "LogicLev.c.field" })));
        Step(2);
        Put("copy.a", 4);
        Step();
        Assert.Equal((4, 4), (Number("field.a"), Number("copy.a")));
        Station.Do("del", $"{Controller}:/br/prm_", attributes: new { id = "field" });
        Step();
        Assert.Equal((NoValue, "10"), (Text("copy.a"), Code("copy")));
    }

    [Fact]
    public void ATemplateInUseCannotBeDeleted()
    {
        Start(Scale, Parameter("p", "own.scale"));
        Assert.Contains("prm_p", Station.Refused(
            "del", "/DAQ/tmplb_own:/br/tmpl_", attributes: new { id = "scale" }), StringComparison.Ordinal);
    }

    [Fact]
    public void CheckingFindsMistakes()
    {
        Start(Scale, Template("bad", "y = ;"), Parameter("p", "own.scale", new { x = "val:1", k = "two" }),
            Parameter("q", "own.absent"));
        Assert.Equal(["prm_p", "prm_q", "tmpl_bad"], Station.Station.FindProblems().Select(
            problem => problem.Path.Split('/')[^1]).Order());
        Assert.Equal(NoValue, Text("p.y"));
    }

    [Fact]
    public void AShippedTemplateIsChangedAsACopy()
    {
        Start();
        Station.Refused("set", "/DAQ/tmplb_ferrule/tmpl_total:/io/prog", "var = 1;");
        Station.Refused("add", "/DAQ/tmplb_ferrule/tmpl_total:/io/io");
        Station.Do("copy", ":/obj", attributes: new { src = "/DAQ/tmplb_ferrule", dst = "/DAQ/tmplb_mine" });
        Station.Set("/DAQ/tmplb_mine/tmpl_total:/io/prog", "var = 1;");
        Station.Station.Save(force: true);
        Restart();
        Assert.Equal("var = 1;", Station.Get("/DAQ/tmplb_mine/tmpl_total:/io/prog"));
        Assert.Equal(Station.Get("/DAQ/tmplb_ferrule/tmpl_pid:/io/prog"), Station.Get("/DAQ/tmplb_mine/tmpl_pid:/io/prog"));
        Assert.Empty(Station.Station.FindProblems());
    }
}
