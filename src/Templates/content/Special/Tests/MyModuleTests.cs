namespace Modules.MyModule.Tests;

public sealed class MyModuleTests
{
    [Fact]
    public void A_procedure_calls_the_function()
    {
        using var test = new TestStation("Special.MyModule;DAQ.JavaLikeCalc");
        Port[] ports = [new("y", DataType.Real, PortModes.Return)];
        var frame = test.Station.Procedures.Compile(test.Station, "", ports, "y = Special.MyModule.tankVolume(2, 3);")
            .CreateFrame();

        frame.Run();

        Assert.Equal(3 * Math.PI, frame.GetReal(0), precision: 9);
    }
}
