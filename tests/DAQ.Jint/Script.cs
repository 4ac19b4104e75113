namespace Ferrule.Modules.Jint.Tests;

/// <summary>Runs procedures without a station.</summary>
internal static class Script
{
    private static readonly Port[] Ports =
    [
        new("y", DataType.String, PortModes.Return), new("x", DataType.Real), new("n", DataType.Integer),
        new("b", DataType.Boolean), new("o", DataType.Object), new("in", DataType.Real, Default: "3"),
    ];

    public static Frame Load(string program, double seconds = 10) =>
        new JavaScriptProcedure(new(Ports, program) { TimeLimit = TimeSpan.FromSeconds(seconds) }).CreateFrame();

    public static string Run(string program, int runs = 1)
    {
        var frame = Load(program);
        for (var run = 0; run < runs; run++)
        {
            frame.Run();
        }

        return frame[0].ToString();
    }
}
