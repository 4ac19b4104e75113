using static Ferrule.Tests.Project;

namespace Ferrule.Tests.LogicLev;

/// <summary>What a parameter keeps in the station's state, and how that goes with the project.</summary>
public sealed class StateTests : Bench
{
    private const string Loop = $"{Controller}/prm_p";

    private static readonly string Plant = Template(
        "loop",
        "if(f_start) first = sp; else if(!f_stop) total += gain;",
        ("sp", Writable, "50"),
        ("gain", Constant, "1.25"),
        ("total", Output | Shown, "0"),
        ("first", Output | Shown | NotKept, "0")) + Parameter("p", "own.loop");

    private string ProjectText => File.ReadAllText(Station.ConfigPath);

    [Fact]
    public void ASetPointIsOnDiskWhenItIsAcknowledgedAndBackBeforeTheFirstRun()
    {
        Start(Plant);
        Put("p.sp", 0.1 + 0.2);
        Crash();
        Assert.Equal(0.1 + 0.2, Station.Tag("LogicLev.c.p.first").Read().Value.AsReal());
        Assert.Equal("0", Station.Do("modify", "/DAQ:/obj").Value);
    }

    [Fact]
    public void SoIsOneThatComesThroughAReflectionOrTheService()
    {
        Start(Plant, Node("DAQ/LogicLev", Table("LogLevPrmRefl_c", new { SHIFR = "copy", EN = 1, PSRC = "LogicLev.c.field" })));
        Step(2);
        Put("copy.a", 4);
        Station.Do("set", $"{Loop}:/serv/tmplAttr", children: XElement.Parse("<ta id='sp'>7</ta>"));
        Crash();
        Assert.Equal((4, 7), (Number("field.a"), Number("p.sp")));
    }

    [Fact]
    public void ATotalLosesAFewRunsInACrashAndNoneInAStop()
    {
        Start(Plant);
        Step(8);
        Restart();
        Assert.Equal(10, Number("p.total"));

        var log = new FileInfo(Path.Combine(Station.Folder, StateStore.Folder, "St.log"));
        var before = log.Length;
        Step();
        StepUntil(() => new FileInfo(log.FullName).Length > before);
        var reached = Number("p.total");
        Crash();
        Assert.InRange(Number("p.total"), 11.25, reached);
    }

    [Fact]
    public void AnExplicitSaveStoresSettingsButNoTotalsAndNoDefaults()
    {
        Start(Plant);
        Put("p.sp", 55);
        Step(3);
        Station.Do("save", ":/obj", attributes: new { force = 1 });
        Restart(() => Directory.Delete(Path.Combine(Station.Folder, StateStore.Folder), recursive: true));
        Assert.Equal((55, 0), (Number("p.sp"), Number("p.total")));

        Restart(() => EditProject("VALUE=\"1.25\"", "VALUE=\"3\""));
        Step();
        Assert.Equal(3, Number("p.total"));
    }

    [Fact]
    public void ASettingWrittenAfterASaveStillOutlastsARestart()
    {
        Start(Plant);
        Put("p.sp", 55);
        Station.Do("save", $"{Controller}:/obj");
        Put("p.sp", 50);
        Crash();
        Assert.Equal(50, Number("p.sp"));
        Station.Do("load", $"{Controller}:/obj");
        Step();
        Assert.Equal(55, Number("p.sp"));
    }

    [Fact]
    public void PeriodicSavesAndTheSaveAtExitLeaveRunningValuesOut()
    {
        Start(Plant, Setting("SavePeriod", 1), Setting("SaveAtExit", 1));
        var before = ProjectText;
        Put("p.sp", 55);
        Step(5);
        Restart();
        Assert.Equal(before, ProjectText);
        Assert.Equal(55, Number("p.sp"));
    }

    [Fact]
    public void LoadTakesTheProjectsSettingsAndLeavesTotals()
    {
        Start(Plant);
        Put("p.sp", 55);
        Step(3);
        Station.Do("load", $"{Loop}:/obj");
        Step();
        Assert.Equal((50, 5), (Number("p.sp"), Number("p.total")));
        Crash();
        Assert.Equal(50, Number("p.sp"));
    }

    [Fact]
    public void AChangedDefaultReplacesThatValueAloneAndForGood()
    {
        Start(Plant);
        Put("p.sp", 55);
        Put("field.a", 1);
        Restart(() => EditProject("VALUE=\"50\"", "VALUE=\"50.0\""));
        Assert.Equal(55, Number("p.sp"));

        Restart(() => EditProject("VALUE=\"50.0\"", "VALUE=\"60\""));
        Assert.Equal((60, 1), (Number("p.sp"), Number("field.a")));
        Restart(() => EditProject("VALUE=\"60\"", "VALUE=\"50\""));
        Assert.Equal(50, Number("p.sp"));
    }

    [Fact]
    public void AnotherProjectSaysWhichValuesItWouldReplace()
    {
        Start(Plant);
        Put("p.sp", 55);
        Put("field.a", 1);
        EditProject("VALUE=\"50\"", "VALUE=\"60\"");
        using var release = Kernel.Station.Open(
            new StationOptions { WorkingDirectory = Station.Folder, ModuleFolders = [Sandbox.Modules], IsReadOnly = true });
        var replaced = Assert.Single(Station.Station.State.ReplacedBy(release));
        Assert.Equal(new ReplacedState("/sub_DAQ/mod_LogicLev/cntr_c/prm_p", "sp", "55", "50", "60"), replaced);
    }

    [Fact]
    public void RunningInstancesFollowATemplatesDefaultUnlessTheyHaveTheirOwn()
    {
        Start(Plant, Parameter("q", "own.loop", new { gain = 2 }));
        Station.Do("save", ":/obj", attributes: new { force = 1 });
        Station.Do("set", "/DAQ/tmplb_own/tmpl_loop:/io/io", "9", new { row = 1, col = 6 });
        Step();
        Assert.Equal(("9", "2"), (Station.Get($"{Loop}:/cfg/prm/el_1"), Station.Get($"{Controller}/prm_q:/cfg/prm/el_1")));
    }

    [Fact]
    public void NeitherACopyNorANewNodeOfTheSameIdGetsTheState()
    {
        Start(Plant);
        Put("p.sp", 55);
        Station.Do("copy", ":/obj", attributes: new { src = Loop, dst = $"{Controller}/prm_q" });
        Station.Do("del", $"{Controller}:/br/prm_", attributes: new { id = "p" });
        Station.Do("copy", ":/obj", attributes: new { src = $"{Controller}/prm_q", dst = Loop });
        Station.Station.Save();
        Crash();
        Assert.Equal((50, 50), (Number("p.sp"), Number("q.sp")));
    }

    [Fact]
    public void StateGoesWithANodeThatIsTakenOutOfTheFileButNotWithAnAbsentModule()
    {
        Start(Plant);
        Put("p.sp", 55);
        Put("field.a", 1);
        Station.Restart(() => EditProject("DAQ.LogicLev;", "DAQ.Absent;"));
        Restart(() => EditProject("DAQ.Absent;", "DAQ.LogicLev;"));
        Assert.Equal(55, Number("p.sp"));

        Restart(() => EditProject("SHIFR=\"p\"", "SHIFR=\"other\""));
        Restart(() => EditProject("SHIFR=\"other\"", "SHIFR=\"p\""));
        Assert.Equal((50, 1), (Number("p.sp"), Number("field.a")));
    }

    [Fact]
    public void AWriteThatCannotBeStoredIsRefusedAndHasNoEffect()
    {
        Start(Plant);
        var folder = Path.Combine(Station.Folder, StateStore.Folder);
        Directory.Delete(folder, recursive: true);
        File.WriteAllText(folder, "in the way");
        var refusal = Assert.Throws<FerruleException>(() => Put("p.sp", 55));
        Assert.Contains("cannot be stored", refusal.Message, StringComparison.Ordinal);
        Step();
        Assert.Equal(50, Number("p.sp"));
        Assert.True(Station.Station.Alarms.Find("/state/")!.IsActive);

        File.Delete(folder);
        Put("field.a", 1);
        Assert.False(Station.Station.Alarms.Find("/state/")?.IsActive ?? false);
        Restart();
        Assert.Equal((50, 1), (Number("p.sp"), Number("field.a")));
    }

    [Fact]
    public void AnAttributeThatTheProcedureAddsKeepsWhatAClientWrote()
    {
        Start(
            Template("t", "if(f_start) this.attrAdd(\"extra\", \"Extra\", \"real\");", ("this", 0, "")),
            Parameter("p", "own.t"));
        Put("p.extra", 5.5);
        Crash();
        Assert.Equal(5.5, Number("p.extra"));
    }

    [Fact]
    public void ALinkThatIsAddedToALinkedGroupFollowsIt()
    {
        Start(
            Template("t", "", ("x", Link | Shown, "dev|a"), ("y", Link | Shown, "dev|b"), ("z", Link | Shown, "dev|c")),
            Parameter("p", "own.t", new { x = Field("a"), z = "" }));
        Put("field.b", 3);
        Step();
        Assert.Equal(("3", NoValue), (Text("p.y"), Text("p.z")));
    }

    [Fact]
    public void CheckListsUnlinkedInputsAndARequiredOneShowsInErr()
    {
        Start(
            Template("t", "", ("x", Link | Required, ""), ("y", Link, "R:0:r"), ("z", Link | Shown, Field("a"))),
            Parameter("p", "own.t"));
        Assert.Equal(("16:Not linked: x.", "0"), (Text("p.err"), Text("p.z")));
        Assert.Equal(
            ["x: The input is not linked.", "y: The input is not linked."],
            Station.Station.FindProblems().Select(problem => problem.Text));
        Station.Set($"{Loop}:/cfg/prm/el_0", Field("b"));
        Step();
        Assert.Equal("0", Text("p.err"));
    }
}
