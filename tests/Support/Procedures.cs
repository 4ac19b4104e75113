namespace Ferrule.Tests;

/// <summary>Runs procedures in a test station.</summary>
public static class Procedures
{
    /// <summary>A frame of a procedure whose one port is the string <c>y</c>.</summary>
    public static Frame Compile(this TestStation test, string program, string language = "", double seconds = 0) =>
        test.Station.Procedures.Compile(test.Station, language, [new("y", DataType.String, PortModes.Return)], program, seconds)
            .CreateFrame();

    /// <summary>Runs a procedure once, and gives its <c>y</c>.</summary>
    public static string Evaluate(this TestStation test, string program, string language = "", string user = "root")
    {
        var frame = test.Compile(program, language);
        frame.User = user;
        frame.Run();
        return frame[0].ToString();
    }

    /// <summary>The running manual signal <c>Simulator.sim.p.value</c>, which takes values from 0 to 100.</summary>
    public static string ManualSignal() => Project.Node(
        "DAQ/Simulator",
        Project.Table("DAQ", new { ID = "sim", START = 1, SCHEDULE = 0.05 }),
        Project.Table("SimulatorPrm_sim", new { SHIFR = "p", EN = 1, SHAPE = 4 }));
}
