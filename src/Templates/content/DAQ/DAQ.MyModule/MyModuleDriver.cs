using Modules.MyModule;

[assembly: FerruleModule<MyModuleDriver>]

namespace Modules.MyModule;

internal sealed class MyModuleDriver() : Driver("MyModule", "MyModule devices")
{
    protected override Controller CreateController() => new Device();
}

/// <summary>One device. The kernel stores it, shows its page and polls it on its schedule.</summary>
internal sealed class Device : Controller
{
    public Device() => AddParameterType<Channel>("std", "Channel", tablePrefix: "MyModulePrm_");

    protected override ValueTask PollAsync(Tick tick)
    {
        // Await the device here, with tick.Cancellation. If that throws, the kernel takes the values away and raises an alarm.
        using var batch = Publish(tick.Time);
        foreach (var channel in EnabledParameters.Cast<Channel>())
        {
            batch.Set(channel.Reading, channel.Register * channel.Scale);
        }

        return default;
    }
}

/// <summary>A group of tags. Each setting becomes a stored column and a field on its page.</summary>
internal sealed class Channel : Parameter
{
    [Setting("SCALE", "Scale", Min = 0.001, Help = "What one unit of the device's register stands for.")]
    public double Scale { get; set; } = 1;

    /// <summary>Stands in for the device until there is a real one.</summary>
    public double Register { get; private set; } = 21;

    public Tag Reading { get; private set; } = null!;

    protected override void OnEnable() => Reading = AddTag("value", "Value", DataType.Real, writable: true);

    // The kernel has checked the user's rights and the value's type. Return only when the device has accepted the value.
    protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var value = sample.Value.AsReal();
        Register = value >= 0 ? value / Scale : throw new FerruleException("The device takes no negative value.");
        return default;
    }
}
