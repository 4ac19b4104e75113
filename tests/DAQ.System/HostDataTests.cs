using static Ferrule.Tests.Project;

namespace Ferrule.Tests.HostData;

public sealed class HostDataTests : IDisposable
{
    private readonly TestStation station = new("DAQ.System", Node(
        "DAQ/System",
        Table("DAQ", new { ID = "pc", SCHEDULE = 0.05, START = 1, AUTO_FILL = 3 }),
        Table(
            "OSPrm_pc",
            new { SHIFR = "gone", EN = 1, TYPE = "netstat", SUBT = "no-such-interface" },
            new { SHIFR = "ups", EN = 1, TYPE = "ups" })));

    [Fact]
    public void The_parts_of_this_computer_are_found_and_read()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Reads /proc.");
        Assert.InRange(Read("CPULoad.load"), 0, 100.001);
        Assert.Equal(
            double.Parse(File.ReadLines("/proc/meminfo").First()[9..^2], CultureInfo.InvariantCulture), Read("MemInfo.total"));
        Assert.InRange(Read("MemInfo.use"), 1, Read("MemInfo.total"));
        Assert.InRange(Read("FS.free"), 0, Read("FS.total"));
        Assert.True(Read("Interface_lo.rcvSp") >= 0);
        Assert.True(Read("UpTimeSystem.full") >= Read("UpTimeStation.full") - 1);
        Assert.Equal("0", station.Do("modify", "/DAQ:/obj").Value);
    }

    [Fact]
    public void A_part_that_is_absent_or_unsupported_says_so_and_has_no_value()
    {
        station.Reads("System.pc.gone.err", "10:Network cannot be read. There is no interface 'no-such-interface'.");
        Assert.False(station.Tag("System.pc.gone.rcv").Read().HasValue);
        Assert.StartsWith("1:'ups' is not supported", station.Tag("System.pc.ups.err").Read().ToText());
    }

    public void Dispose() => station.Dispose();

    private double Read(string tag)
    {
        var found = station.Tag($"System.pc.{tag}");
        Sandbox.Until(() => found.Read().HasValue);
        return found.Read().Value.AsReal();
    }
}
