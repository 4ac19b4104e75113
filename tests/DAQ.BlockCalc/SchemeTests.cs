using static Ferrule.Tests.Project;

namespace Ferrule.Tests.BlockCalc;

public sealed class SchemeTests : IDisposable
{
    private const string Yearly = "0 0 1 1 *";

    private TestStation station = null!;

    public void Dispose() => station?.Dispose();

    [Theory]
    [InlineData("", "1")]
    [InlineData("z;a", "5")]
    public void PriorBlocksRunFirst(string prior, string afterOneRun)
    {
        Start(Scheme("s", "a.y", Yearly), Block(
            "s", "a", prior), Block("s", "z", "a"), Io("s", "a", "x", 1, "z.y"), Io("s", "z", "x", value: 3));
        station.Reads("BlockCalc.s.p.a_y", afterOneRun);
    }

    [Fact]
    public void LinksCrossControllersInBothDirections()
    {
        Start(
            Scheme("s", "a.y:y\n*r.2.5:gain"),
            Scheme("t", "b.x:x\nc.y:y"),
            Block("s", "a") + Block("t", "b") + Block("t", "c"),
            Io("s", "a", "x", 2, "t.b.y") + Io("s", "a", "y", 6, "t.c.x"));
        station.Reads("BlockCalc.t.p.y", "3");
        station.Write("BlockCalc.t.p.x", 10);
        station.Reads("BlockCalc.t.p.y", "13");
        station.Reads("BlockCalc.s.p.gain", "2.5");

        station.Set("/DAQ/BlockCalc/t:/cntr/st/runSt", 0);
        Sandbox.Until(Quality.Uncertain, () => station.Tag("BlockCalc.s.p.y").Read().Quality);
        station.Set("/DAQ/BlockCalc/t:/cntr/st/runSt", 1);
        Sandbox.Until(Quality.Good, () => station.Tag("BlockCalc.s.p.y").Read().Quality);
    }

    [Fact]
    public void AFailedBlockTakesTheValueFromThoseAfterIt()
    {
        Start(Scheme("s", "a.y:first\nb.y:second"), Block("s", "a"), Block("s", "b"), Io("s", "b", "x", 1, "a.y"));
        station.Reads("BlockCalc.s.p.second", "2");
        station.Set("/DAQ/BlockCalc/s/blk_a:/lio/io/x", -1);
        station.Reads("BlockCalc.s.p.second", Value.NoValueText);
        Sandbox.Until(() => station.Get("/DAQ/BlockCalc/s/prm_p:/val/err").StartsWith("14:a:", StringComparison.Ordinal));
        station.Set("/DAQ/BlockCalc/s/blk_a:/lio/io/x", 4);
        station.Reads("BlockCalc.s.p.second", "6");
    }

    [Fact]
    public void LinksAndValuesAreEditedLiveAndSaved()
    {
        Start(Scheme("s", "b.y:y"), Block("s", "a"), Block("s", "b"));
        station.Set("/DAQ/BlockCalc/s/blk_a:/lio/io/x", 7);
        station.Set("/DAQ/BlockCalc/s/blk_b:/lnk/io/1|x", 1);
        station.Set("/DAQ/BlockCalc/s/blk_b:/lnk/io/2|x", "a.y");
        station.Reads("BlockCalc.s.p.y", "9");
        station.Station.Save();
        station.Restart();
        station.Reads("BlockCalc.s.p.y", "9");
        Assert.Equal("a.y (+)", station.Get("/DAQ/BlockCalc/s/blk_b:/lnk/io/2|x"));
        Assert.Contains("DAQ.JavaLikeCalc.lib_own.fnc_next", station.Ids("/DAQ/BlockCalc/s/blk_b:/blck/cfg/FUNC/choices"));
    }

    [Fact]
    public void AWrittenInputOutlastsARestartUntilLoad()
    {
        Start(Scheme("s", "a.x:x\na.y:y"), Block("s", "a"), Io("s", "a", "x", value: 3));
        station.Write("BlockCalc.s.p.x", 10);
        station.Restart();
        station.Reads("BlockCalc.s.p.y", "11");
        Assert.Equal("0", station.Do("modify", "/DAQ/BlockCalc:/obj").Value);
        station.Do("load", "/DAQ/BlockCalc:/obj");
        station.Reads("BlockCalc.s.p.y", "4");
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    public void AWriteToAnIoWhoseTagCannotBeReachedIsRefused(int linkKind)
    {
        Start(
            Scheme("s", "a.x:x\na.y:y"),
            Scheme("t", "b.x:x"),
            Block("s", "a") + Block("t", "b"),
            Io("s", "a", "x", linkKind, "BlockCalc.t.p.x"));
        station.Reads("BlockCalc.s.p.y", "1");
        station.Write("BlockCalc.s.p.x", 0);
        station.Set("/DAQ/BlockCalc/t:/cntr/st/runSt", 0);

        Assert.Contains("cannot be reached", Assert.Throws<FerruleException>(() => station.Write("BlockCalc.s.p.x", 5)).Message);
    }

    private static string Scheme(string id, string attributes, string schedule = "0.02") => Node(
        "DAQ/BlockCalc", Table("DAQ", new { ID = id, START = 1, SCHEDULE = schedule }), Table(
            $"BlckCalcPrm_{id}", new { SHIFR = "p", EN = 1, IO = attributes }));

    private static string Block(string scheme, string id, string prior = "") => Node(
        "DAQ/BlockCalc", Table(
            $"BlckCalcBlcks_{scheme}", new { ID = id, EN = 1, PROC = 1, PRIOR = prior, FUNC = "DAQ.JavaLikeCalc.lib_own.next" }));

    private static string Io(string scheme, string block, string id, int kind = 0, string link = "", double value = 0) => Node(
        "DAQ/BlockCalc", Table(
            $"BlckCalcBlcks_{scheme}_io", new { BLK_ID = block, ID = id, TLNK = kind, LNK = link, VAL = value }));

    private void Start(params string[] config) => station = new TestStation(
        "DAQ.BlockCalc;DAQ.JavaLikeCalc",
        string.Concat(config) + Node(
            "DAQ/JavaLikeCalc",
            Table("lib", new { ID = "own" }),
            Table("flb_own", new { ID = "next", FORMULA = "y = x + 1; if(x == -1) { o = new Object(); y = o + 1; }" }),
            Table("flb_own_io", new { F_ID = "next", ID = "x", TYPE = 2, POS = 0 },
                new { F_ID = "next", ID = "y", TYPE = 2, MODE = 1, POS = 1 })));
}
