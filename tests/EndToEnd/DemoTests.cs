namespace Ferrule.Tests.EndToEnd;

/// <summary>The demo station of the checkout's root, on free ports.</summary>
public sealed class DemoTests : IDisposable
{
    private readonly StationProcess station = new(null);

    public void Dispose() => station.Dispose();

    [Fact]
    public void TheLoopBringsTheLevelToItsSetPointAndHoldsIt()
    {
        var project = StartDemo();

        using var client = new SelfSystemPeer(station.Port);
        var session = client.Say($"SES_OPEN root {TestStation.RootPassword}")!.Split(' ')[2];
        Sandbox.Until(() => Read("pump", "status") == 2, () => station.Log);
        Ask("<set path='/DAQ/LogicLev/tank/prm_loop/%2fval%2fsp'>53</set>");

        // The level counts as held while the consumers draw a twentieth of the tank, which alone would take it far out of the
        // band.
        var enteredAt = double.NaN;
        Sandbox.Until(
            () =>
            {
                var delivered = Read("delivered", "var");
                enteredAt = Math.Abs(Read("level", "var") - 53) < 1 ? double.MinNumber(enteredAt, delivered) : double.NaN;
                return delivered - enteredAt > 0.05;
            },
            () => $"the level is {Read("level", "var")}\n{station.Log}");

        Ask("<set path='/DAQ/LogicLev/tank/prm_level/%2fval%2fwMax'>50</set>");
        Sandbox.Until(() => station.Log.Contains("ALARM Tank level: high", StringComparison.Ordinal), () => station.Log);
        Assert.Matches(@"  5[23]\.\d+", station.Run("history", "level", "--from", "-2m").Output);
        Assert.Equal(0, station.Stop());
        Assert.Equal(project, File.ReadAllText(station.ConfigPath));

        XElement Ask(string xml) => client.Request($"REQ {session}", xml);

        double Read(string parameter, string tag) =>
            ((Value)Ask($"<get path='/DAQ/LogicLev/tank/prm_{parameter}/%2fval%2f{tag}'/>").Value).AsReal();
    }

    [Fact]
    public void WritesAreBoundAndAuditedAndRefusedOnceThePlantIsGone()
    {
        StartDemo();
        Sandbox.Until(() => station.Log.Contains("cannot log in: operator, viewer"), () => station.Log);
        Sandbox.Until(() => station.Run("set", "ModBus.plc.valve.demand", "5").ExitCode == 0, () => station.Log);
        Assert.Contains("from 0 to 100", $"{station.Run("set", "setpoint", "150")}");
        Assert.Equal(0, station.Run("set", "setpoint", "62", "--reason", "Rain is forecast").ExitCode);
        Assert.Contains("= 62 (was 50) because \"Rain is forecast\"", station.Run("audit", "level set point").Output);
        Assert.DoesNotContain("station logic", station.Run("audit").Output);
        Assert.Contains("station logic (/sub_DAQ/mod_LogicLev", station.Run("audit", "--by", "logic").Output);

        // In one request, so that no regular poll comes between the two.
        var reply = station.Request("""
            <CntrReqs path="/">
              <set path="/Transport/Sockets/in_Plant/%2fprm%2fst%2fst">0</set>
              <set path="/DAQ/ModBus/plc/prm_valve/%2fval%2fdemand">5</set>
            </CntrReqs>
            """);
        Assert.Equal(["0", "2"], reply.Elements().Select(each => (string?)each.Attribute("rez")));
        Assert.Contains("link to its device is lost", reply.Value);
    }

    private string StartDemo()
    {
        var project = File.ReadAllText(Path.Combine(Sandbox.Repository, "oscada.xml"))
            .Replace(":10005", $":{station.Port}").Replace(":10002", $":{Sandbox.FreePort()}")
            .Replace(":10502", $":{Sandbox.FreePort()}");
        File.WriteAllText(station.ConfigPath, project);
        Assert.Equal(0, station.Run("check").ExitCode);
        station.Start();
        Assert.Equal(0, station.RunWithInput($"{TestStation.RootPassword}\n", "passwd").ExitCode);
        return project;
    }
}
