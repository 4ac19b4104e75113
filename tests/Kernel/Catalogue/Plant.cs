using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests;

/// <summary>A station with three manual signals, whose samples and clock the test sets itself.</summary>
public abstract class Plant : IDisposable
{
    protected const string Level = "Simulator.sim.level.value";
    protected const string Flow = "Simulator.sim.flow.value";
    protected const string Setpoint = "Simulator.sim.setpoint.value";

    protected static readonly Caller Root = TestStation.Root;
    protected static readonly Caller Guest = new("user", "test");

    protected Plant(string config = "")
    {
        var signals = ((string[])["level", "flow", "setpoint"]).Select(id => new { SHIFR = id, EN = 1, SHAPE = 4, HIGH = 1000 });
        var simulator = Project.Node(
            "DAQ/Simulator",
            Project.Table("DAQ", new { ID = "sim", START = 1, SCHEDULE = "0 0 29 2 *" }),
            Project.Table("SimulatorPrm_sim", [.. signals]));
        Test = new TestStation("DAQ.Simulator;DAQ.JavaLikeCalc", simulator + config, options => options with { Clock = Clock });
        AwaitFirstPoll();
    }

    protected FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2026, 6, 1, 0, 0, 0, TimeSpan.Zero));

    protected TestStation Test { get; }

    protected TagCatalogue Catalogue => Test.Station.Catalogue;

    protected AlarmSystem Alarms => Test.Station.Alarms;

    public void Dispose()
    {
        Test.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>An entry from properties written as <c>name=value</c>.</summary>
    protected static TagEntry Entry(string address, params string[] properties) =>
        properties.Aggregate(new TagEntry(address), EntryRows.WithLine);

    protected void Define(string name, params string[] properties) =>
        Catalogue.Update(name, entry => properties.Aggregate(entry, EntryRows.WithLine), Root);

    protected void Feed(string address, double value, Quality quality = Quality.Good)
    {
        var tag = Test.Tag(address);
        using var batch = tag.Parameter.Controller.Publish();
        batch.Set(tag, value, quality);
    }

    protected void Post(string category, int level, string text = "text") =>
        Test.Station.Messages.Post(new Message(Clock.Now(), category, level, text));

    protected void Pass(double seconds) => Clock.Advance(TimeSpan.FromSeconds(seconds));

    protected void Restart(Action? meanwhile = null)
    {
        Test.Restart(meanwhile);
        AwaitFirstPoll();
    }

    private void AwaitFirstPoll() => Test.Reads("Simulator.sim.setpoint.err", "0");
}
