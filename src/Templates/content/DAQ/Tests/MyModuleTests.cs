namespace Modules.MyModule.Tests;

public sealed class MyModuleTests : IDisposable
{
    private const string Reading = "MyModule.device.one.value";

    private readonly TestStation test = new("DAQ.MyModule", Project.Node(
        "DAQ/MyModule",
        Project.Table("DAQ", new { ID = "device", SCHEDULE = 0.05, START = 1 }),
        Project.Table("MyModulePrm_device", new { SHIFR = "one", SCALE = 10, EN = 1 })));

    [Fact]
    public void A_channel_is_read_and_written_in_its_own_units()
    {
        test.Reads(Reading, "210");

        test.Write(Reading, 55.0);

        test.Reads(Reading, "55");
    }

    public void Dispose() => test.Dispose();
}
