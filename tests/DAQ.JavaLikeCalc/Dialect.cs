namespace Ferrule.Modules.JavaLikeCalc.Tests;

/// <summary>Runs procedures without a station.</summary>
internal static class Dialect
{
    /// <summary>A frame with the string result <c>y</c> at index 0, followed by the given ports.</summary>
    public static Frame Load(string program, params Port[] ports) =>
        new DialectProcedure(new([new("y", DataType.String, PortModes.Return), .. ports], program)).CreateFrame();

    public static string Run(string program, params Port[] ports)
    {
        var frame = Load(program, ports);
        frame.Run();
        return frame[0].ToString();
    }
}
