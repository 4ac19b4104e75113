using System.Diagnostics;
using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

/// <summary>The serial sample, against the devices that the program plays.</summary>
public sealed class SimulatorTests : IDisposable
{
    private readonly StationProcess station = new("");
    private readonly List<Process> simulators = [];

    public void Dispose()
    {
        simulators.ForEach(each => each.Kill());
        station.Dispose();
    }

    [Fact]
    public void The_sample_polls_both_simulators_through_their_faults_and_a_scan_finds_the_modules()
    {
        var sample = XElement.Load(Path.Combine(Sandbox.Repository, "samples", "serial", "oscada.xml")).Element("station")!;
        sample.Descendants("tbl").Where(table => (string?)table.Attribute("id") == "Transport_in").Remove();
        var content = string.Concat(sample.Elements("node").Where(node => (string?)node.Attribute("id") != "sub_BD"));
        File.WriteAllText(station.ConfigPath, Document(Listener("self", station.Port, "SelfSystem") + content));
        var adam = Simulate("adam", "--checksum", "--pty", "adam");
        var modbus = Simulate("modbus", "--pty", "rtu");
        station.Start();

        Reads("ModBus.meter.io.limit", "7");
        Assert.Equal(0, station.Run("set", "ModBus.meter.io.limit", "42").ExitCode);
        Assert.Equal(0, station.Run("set", "Adam.bus.valve.value", "50").ExitCode);
        Reads("ModBus.meter.io.limit", "42");
        Reads("Adam.bus.feedback.value", "6");
        Sandbox.Until(() => ((Value)Read("Adam.bus.flow.raw")).AsReal() is > 80 and < 120);

        var found =
            JsonNode.Parse(station.Run("scan", "Adam.bus", "--from", "2", "--to", "3", "--wait", "700", "--json").Output)!;
        Assert.Equal(
            ["02 4021 1", "03 4050 1"], found.AsArray().Select(each => $"{each!["address"]} {each["name"]} {each["checksum"]}"));

        foreach (var (fault, status) in new[] { ("checksum", "6"), ("noise", "2"), ("silence", "3"), ("none", "0") })
        {
            adam.StandardInput.WriteLine(fault);
            modbus.StandardInput.WriteLine(fault);
            Reads("Adam.bus.feedback.status", status);
            Reads("ModBus.meter.io.limit", status == "0" ? "42" : "<EVAL>");
        }
    }

    [Fact]
    public void Mbpoll_agrees_with_the_simulated_units_over_tcp()
    {
        var port = $"{Sandbox.FreePort()}";
        Simulate("modbus", "--listen", port);
        string Poll(string arguments)
        {
            using var mbpoll = Process.Start(
                new ProcessStartInfo("mbpoll", $"-1 -0 -q -o 10 -p {port} -a 3 {arguments}") { RedirectStandardOutput = true })!;
            return mbpoll.StandardOutput.ReadToEnd();
        }

        Poll("-r 5 127.0.0.1 70 80");
        Poll("-t 0 -r 9 127.0.0.1 1 0 1");
        Assert.Matches(@"\[4\]:\s+4\s+\[5\]:\s+70\s+\[6\]:\s+80", Poll("-t 3 -r 4 -c 3 127.0.0.1"));
        Assert.Matches(@"\[9\]:\s+1\s+\[10\]:\s+0\s+\[11\]:\s+1", Poll("-t 1 -r 9 -c 3 127.0.0.1"));
    }

    private Process Simulate(params string[] arguments)
    {
        simulators.Add(Process.Start(new ProcessStartInfo(StationProcess.Program, ["simulate", .. arguments])
        {
            WorkingDirectory = station.Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!);
        Assert.StartsWith("Playing on", simulators[^1].StandardOutput.ReadLine());
        return simulators[^1];
    }

    private string Read(string address) =>
        station.Request($"<get path=\"/DAQ/{address.Replace('.', '/').Insert(address.LastIndexOf('.') + 1, "%2fval%2f")}\"/>")
            .Value;

    private void Reads(string address, string expected) => Sandbox.Until(expected, () => Read(address));
}
