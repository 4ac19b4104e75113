using Ferrule.Kernel;
using Legacy;

[assembly: FerruleModule<LegacyDriver>]
[assembly: FerruleModule<EchoProtocol>]

namespace Legacy;

internal sealed class LegacyDriver() : Driver("Legacy", "Legacy devices")
{
    protected override Controller CreateController() => new Meter();
}

internal sealed class Meter : Controller
{
    public Meter() => AddParameterType<Counter>("std", "Counter", "LegacyPrm_");

    protected override ValueTask PollAsync(Tick tick)
    {
        using var batch = Publish(tick.Time);
        foreach (var counter in EnabledParameters.Cast<Counter>())
        {
            batch.Set(counter.Reading, counter.Pulses * counter.Weight);
        }

        return default;
    }
}

internal sealed class Counter : Parameter
{
    [Setting("WEIGHT", "Weight of a pulse", Min = 0.001)]
    public double Weight { get; set; } = 1;

    public double Pulses { get; private set; } = 21;

    public Tag Reading { get; private set; } = null!;

    protected override void OnEnable() => Reading = AddTag("value", "Value", DataType.Real, writable: true);

    protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        if (sample.Value.AsReal() < 0)
        {
            throw new FerruleException("A count is never negative.");
        }

        Pulses = sample.Value.AsReal() / Weight;
        return default;
    }
}

internal sealed class EchoProtocol() : ProtocolModule("Echo", "Echo")
{
    public override async Task ServeAsync(Connection connection, string option)
    {
        await connection.ReceiveAsync(Timeout.InfiniteTimeSpan);
        await connection.SendAsync(connection.Received.ToArray());
    }
}
