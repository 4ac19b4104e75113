using static Ferrule.Tests.Project;

namespace Ferrule.Tests.OpcUa;

/// <summary>What a station's client takes from the history of another station.</summary>
public sealed class StationToStationTests : UaStation
{
    private static long Now => TimeProvider.System.Now();

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void What_the_far_station_did_not_record_stays_a_gap(int period)
    {
        // A crash leaves no mark in the history of a polled tag: its samples are just missing.
        var start = UnixTime.Floor(Now, UnixTime.Second) - (1000 * UnixTime.Second);
        long At(double seconds) => start + UnixTime.FromSeconds(seconds);
        var recorded = Enumerable.Range(0, 300).Concat(Enumerable.Range(400, 10));
        Station.Station.Archives.Values.Find("noise")!.Write([.. recorded.Select(each => new Sample(At(each), (double)each))]);
        AdmitAnyone();

        using var near = StartNear(period);
        var archive = near.Station.Archives.Values.Find("noise")!;
        Sandbox.Until("405", () => archive.ReadAt(At(405)).ToText());

        double[] seconds = [10.5, 299, 301, 399, 400, 409, 411, 990];
        var shown = seconds.Select(each => archive.ReadAt(At(each))).Select(each => each.HasValue ? each.ToText() : "gap");
        Assert.Equal("10 299 gap gap 400 409 gap gap", string.Join(' ', shown));
    }

    private TestStation StartNear(int period) => new(
        "DAQ.OPC_UA;Archive.FSArch",
        Node(
            "DAQ/OPC_UA",
            Table("DAQ", new
            {
                ID = "far", START = 1, SCHEDULE = 0.1, TM_REST = 0, TM_REQ = 60, EndPoint = Url, SecPolicy = "None",
                SecMessMode = 1,
            }),
            Table("OPC_UA_Prm_far", new { SHIFR = "p", EN = 1, ND_LS = "ns=2;s=Simulator.gen.noise.value" }))
        + Node(
            "Archive",
            Table("Archive_val_proc", new { ID = "a", MODUL = "FSArch", V_PER = period, START = 1 }),
            Table("Archive_val", new
            {
                ID = "noise", Source = "OPC_UA.far.p.value", SrcMode = 1, BPER = 1, ArchS = "FSArch.a", START = 1,
            })));
}
