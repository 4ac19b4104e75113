using static Ferrule.Tests.Project;
using static Ferrule.Tests.Stations;

namespace Ferrule.Tests;

/// <summary>A release reaches the stations of a redundant pair one after the other, while operators go on working.</summary>
public sealed class RedundantReleaseTests : IDisposable
{
    private const string Controller = "/DAQ/LogicLev/calc";

    private readonly StationProcess main = new("");
    private readonly StationProcess spare = new("");

    public void Dispose()
    {
        main.Dispose();
        spare.Dispose();
    }

    [Fact]
    public void Set_points_that_were_written_between_the_two_outlast_a_handover()
    {
        WriteProjects(isReleased: false);
        main.Start();
        spare.Start();
        Sandbox.Until(() => Status(spare).Contains("station main") && spare.Get($"{Controller}/old:/val/sp") == "1");

        // These have a new default, a new IO and a new parameter.
        string[] setPoints = [$"{Controller}/old:/val/sp", $"{Controller}/old:/val/gain", $"{Controller}/added:/val/sp"];
        WriteProjects(isReleased: true);
        Assert.Equal(0, main.Run("apply").ExitCode);
        Sandbox.Until(() => main.Get($"{Controller}/old:/val/sp") == "2");
        Array.ForEach(setPoints, each => main.Do("set", each, content: "35"));
        Assert.Equal(0, spare.Run("apply").ExitCode);
        Sandbox.Until(() => spare.Get($"{Controller}/added:/val/sp") == "35");

        main.Kill();
        Sandbox.Until(() => !Status(spare).Contains("Standby") && spare.Get($"{Controller}/old:/val/product") == "1225");
        Assert.All(setPoints, each => Assert.Equal("35", spare.Get(each)));
    }

    private static string Status(StationProcess station) => station.Get($"{Controller}:/cntr/st/status");

    private static string Logic(bool isReleased)
    {
        List<object> ports =
        [
            new { TMPL_ID = "t", ID = "sp", TYPE = 2, FLAGS = 32, VALUE = isReleased ? 2 : 1 },
            new { TMPL_ID = "t", ID = "product", TYPE = 2, FLAGS = 17, VALUE = 0 },
        ];
        List<object> parameters = [new { SHIFR = "old", EN = 1, PRM = "own.t" }];
        if (isReleased)
        {
            ports.Add(new { TMPL_ID = "t", ID = "gain", TYPE = 2, FLAGS = 32, VALUE = 1 });
            parameters.Add(new { SHIFR = "added", EN = 1, PRM = "own.t" });
        }

        var templates = Node(
            "DAQ",
            Table("tmplib", new { ID = "own" }),
            Table("tmplib_own", new { ID = "t", PROGRAM = isReleased ? "product = sp * gain;" : "product = sp;" }),
            Table("tmplib_own_io", [.. ports]));
        return templates + Node(
            "DAQ/LogicLev",
            Table("DAQ", new { ID = "calc", SCHEDULE = 0.1, START = 1, REDNT = 1 }),
            Table("LogLevPrm_calc", [.. parameters]));
    }

    private void WriteProjects(bool isReleased)
    {
        Write(main, 20, "spare", spare.Port);
        Write(spare, 10, "main", main.Port);

        void Write(StationProcess station, int level, string peer, int port) => File.WriteAllText(
            station.ConfigPath,
            Document(
                Setting("RdStLevel", level) + Setting("RdStList", peer) + Setting("RdRestConnTm", 1)
                + Listener("self", station.Port, "SelfSystem") + Host(peer, port) + Logic(isReleased)));
    }
}
