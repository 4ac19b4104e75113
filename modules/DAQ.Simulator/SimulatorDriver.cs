using Ferrule.Modules.Simulator;

[assembly: FerruleModule<SimulatorDriver>]

namespace Ferrule.Modules.Simulator;

/// <summary>The module: an id, a title, and the class of its controllers.</summary>
internal sealed class SimulatorDriver() : Driver("Simulator", "Generated signals")
{
    protected override Controller CreateController() => new Generator();
}

/// <summary>A controller stands for one device. The kernel stores it, shows its page and calls it on its schedule.</summary>
internal sealed class Generator : Controller
{
    public Generator() => AddParameterType<Signal>("std", "Signal", tablePrefix: "SimulatorPrm_");

    protected override bool IsSelfContained => true;

    protected override ValueTask PollAsync(Tick tick)
    {
        // A real driver awaits its device first, and throws if that fails.
        using var batch = Publish(tick.Time);
        foreach (var signal in EnabledParameters.Cast<Signal>())
        {
            batch.Set(signal.Output, signal.ValueAt(tick.Time));
        }

        return default;
    }
}

internal enum Shape
{
    Sine,
    Ramp,
    Square,
    Noise,
    Manual,
}

/// <summary>A parameter is a group of tags. Each setting becomes a stored column and a field on its page.</summary>
internal sealed class Signal : Parameter, IStateOwner
{
    private double written;

    [Setting("SHAPE", "Shape", Help = "A manual signal holds whatever is written to it.")]
    public Shape Shape { get; set; }

    [Setting("PERIOD", "Period, s", Min = 0.001, Live = true)]
    public double Period { get; set; } = 60;

    [Setting("LOW", "Lowest value", Live = true)]
    public double Low { get; set; }

    [Setting("HIGH", "Highest value", Live = true)]
    public double High { get; set; } = 100;

    public Tag Output { get; private set; } = null!;

    public double ValueAt(long time)
    {
        var phase = (double)time / UnixTime.Second / Period % 1;
        var share = Shape switch
        {
            Shape.Sine => (1 + Math.Sin(Math.Tau * phase)) / 2,
            Shape.Ramp => phase,
            Shape.Square => phase < 0.5 ? 1 : 0,
            _ => Random.Shared.NextDouble(),
        };
        return Shape == Shape.Manual ? written : Low + (share * (High - Low));
    }

    // What is written to a manual signal is state: it outlasts a restart, until the project gives another default.
    public string? DefaultOf(string name) => Low.ToString(CultureInfo.InvariantCulture);

    public void OnStateChanged(string name) => written = StoredValue();

    protected override void OnEnable()
    {
        written = StoredValue();
        Output = AddTag("value", "Value", DataType.Real, writable: Shape == Shape.Manual);
    }

    // The kernel has checked the user's rights and the value's type, and writes the audit message.
    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var value = sample.Value.AsReal();
        if (value < Low || value > High)
        {
            throw new FerruleException($"The value has to be from {Low} to {High}.");
        }

        await Station.State.WriteTagAsync(tag, value.ToString(CultureInfo.InvariantCulture));
        written = tag.IsCommand ? value : StoredValue();
        using var batch = Controller.Publish();
        batch.Set(tag, written);
    }

    private double StoredValue() =>
        Station.State.Read(this, "value") is { } text ? double.Parse(text, CultureInfo.InvariantCulture) : Low;
}
