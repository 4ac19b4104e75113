namespace Ferrule.Modules.OpcUa;

/// <summary>An attribute of a node, sampled into a queue.</summary>
internal sealed class ValueItem(uint id, Session session, UaNode node, AttributeId attribute) : MonitoredItem(id)
{
    private readonly TagItem? tag = attribute == AttributeId.Value ? node.Item : null;
    private readonly UaNode? other = attribute == AttributeId.Value && node.Item is not null ? null : node;
    private readonly List<DataValue> queue = [];
    private Trigger trigger = Trigger.StatusValue;
    private Timestamps stamps;
    private double deadband;
    private Sample lastSeen;
    private DataValue lastQueued;

    protected override int Waiting => queue.Count;

    public override int ReviseQueue(uint asked) => (int)Math.Clamp(asked, 1, Limits.ValueQueue);

    public override void Sample(UaTime now, bool isFirst = false)
    {
        if (Mode == MonitoringMode.Disabled || (tag is not null && !HasNewSample() && !isFirst))
        {
            return;
        }

        var value = other?.Read(attribute, session) ?? lastSeen.ToDataValue();
        if (isFirst || IsChange(value))
        {
            lastQueued = value;
            queue.Add(value.Stamped(stamps, now));
            Trim(QueueSize);
        }
    }

    public override void WriteNext(UaWriter writer)
    {
        writer.Fixed(Handle);
        writer.DataValue(queue[0]);
        queue.RemoveAt(0);
    }

    protected override void UseFilter(ExtensionObject filter, Timestamps timestamps)
    {
        var asked = filter.IsNull ? new(Trigger.StatusValue, DeadbandType.None, 0) : filter.As<DataChangeFilter>();
        var isNumber = tag?.Type is DataType.Real or DataType.Integer;
        var refusal = asked is null ? BadMonitoredItemFilterUnsupported
            : !Enum.IsDefined(asked.Trigger) ? BadMonitoredItemFilterInvalid
            : (!filter.IsNull && attribute != AttributeId.Value) || (asked.DeadbandType != DeadbandType.None && !isNumber)
                ? BadFilterNotAllowed
                : Good;
        refusal.ThrowIfBad();
        deadband = (asked!.DeadbandType, asked.Deadband) switch
        {
            (DeadbandType.None, _) => 0,
            (DeadbandType.Absolute, >= 0 and var band) => band,
            (DeadbandType.Percent, >= 0 and <= 100 and var percent) when tag!.Entry is { Minimum: { } low, Maximum: { } high } =>
                (high - low) * percent / 100,
            _ => throw new UaException(BadDeadbandFilterInvalid),
        };
        (trigger, stamps) = (asked.Trigger, timestamps);
    }

    protected override void Trim(int size)
    {
        var excess = queue.Count - size;
        if (excess <= 0)
        {
            return;
        }

        // The newest value always stays, and the one next to the loss says that there was one.
        queue.RemoveRange(DiscardsOldest || size == 0 ? 0 : size - 1, excess);
        if (size > 1)
        {
            var marked = DiscardsOldest ? 0 : size - 1;
            queue[marked] = queue[marked] with { Status = queue[marked].Status.With(StatusCodes.Overflow) };
        }
    }

    /// <summary>Most samples of most tags are as the last, and telling so takes no allocation.</summary>
    private bool HasNewSample()
    {
        var before = lastSeen;
        lastSeen = tag!.Read();
        return lastSeen != (trigger == Trigger.StatusValueTime ? before : before with { Time = lastSeen.Time });
    }

    private bool IsChange(in DataValue value) => value.Status != lastQueued.Status || (trigger != Trigger.Status
        && (deadband > 0 && value.Value.IsNumber && lastQueued.Value.IsNumber
            ? Math.Abs(value.Value.Number - lastQueued.Value.Number) > deadband
            : !value.Value.SameAs(lastQueued.Value)
                || (trigger == Trigger.StatusValueTime && value.SourceTime != lastQueued.SourceTime)));
}
