namespace Ferrule.Modules.OpcUa;

/// <summary>Something that a subscription reports on. All of it is guarded by the server's gate.</summary>
internal abstract class MonitoredItem(uint id)
{
    public uint Id => id;

    public MonitoringMode Mode { get; private set; } = MonitoringMode.Disabled;

    /// <summary>The milliseconds between samples; 0 if it is not sampled.</summary>
    public int Interval { get; set; }

    public int QueueSize { get; private set; }

    public bool HasNews => Mode == MonitoringMode.Reporting && Waiting > 0;

    protected uint Handle { get; private set; }

    protected bool DiscardsOldest { get; private set; }

    protected abstract int Waiting { get; }

    public abstract int ReviseQueue(uint asked);

    /// <summary>Takes new settings, or throws and keeps the old.</summary>
    public void Configure(ItemSettings settings, Timestamps timestamps)
    {
        UseFilter(settings.Filter, timestamps);
        (Handle, DiscardsOldest, QueueSize) = (settings.Handle, settings.DiscardOldest, ReviseQueue(settings.QueueSize));
        Trim(QueueSize);
    }

    public void SetMode(MonitoringMode mode, UaTime now)
    {
        var wasDisabled = Mode == MonitoringMode.Disabled;
        Mode = Enum.IsDefined(mode) ? mode : throw new UaException(BadMonitoringModeInvalid);
        if (mode == MonitoringMode.Disabled)
        {
            Trim(0);
        }
        else if (wasDisabled)
        {
            Sample(now, isFirst: true);
        }
    }

    public virtual void Sample(UaTime now, bool isFirst = false)
    {
    }

    /// <summary>Writes the oldest notification, and takes it off the queue.</summary>
    public abstract void WriteNext(UaWriter writer);

    protected abstract void UseFilter(ExtensionObject filter, Timestamps timestamps);

    protected abstract void Trim(int size);
}
