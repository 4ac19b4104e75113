namespace Ferrule.Modules.OpcUa;

/// <summary>An attribute of a node, sampled into a queue.</summary>
internal sealed class ValueItem(uint id, Session session, UaNode node, AttributeId attribute) : MonitoredItem(id)
{
    private readonly NodeId nodeId = node.Id;
    private readonly List<DataValue> queue = [];
    private AddressSpace space = session.Space;
    private TagItem? tag = attribute == AttributeId.Value ? node.Item : null;
    private Trigger trigger = Trigger.StatusValue;
    private Timestamps stamps;
    private DeadbandType deadbandType;
    private double deadband;
    private Meaning meaning = Meaning.Of(attribute == AttributeId.Value ? node.Item : null);
    private bool isNewMeaningUntold;
    private Sample lastSeen;
    private DataValue lastQueued;

    protected override int Waiting => queue.Count;

    public override int ReviseQueue(uint asked) => (int)Math.Clamp(asked, 1, Limits.ValueQueue);

    public override void Sample(UaTime now, bool isFirst = false)
    {
        if (Mode == MonitoringMode.Disabled)
        {
            return;
        }

        FollowUser();
        var hasNewMeaning = HasNewMeaning();
        if (tag is not null && !HasNewSample() && !hasNewMeaning && !isFirst)
        {
            return;
        }

        var value = tag is null ? ReadAttribute() : lastSeen.ToDataValue();
        if (isFirst || hasNewMeaning || IsChange(value))
        {
            lastQueued = value;

            // A message is filled to half of what the client takes, and then has to hold one more value.
            var queued = value.Stamped(stamps, now).Within(session.Connection.Channel.SendLimit / 3);
            isNewMeaningUntold |= hasNewMeaning && !isFirst;
            queue.Add(queued);
            Trim(QueueSize);
        }
    }

    public override void WriteNext(UaWriter writer)
    {
        writer.Fixed(Handle);
        var value = queue[0];
        if (isNewMeaningUntold && queue.Count == 1)
        {
            value = value with { Status = value.Status | (StatusCode)StatusCodes.SemanticsChanged };
            isNewMeaningUntold = false;
        }

        writer.DataValue(value);
        queue.RemoveAt(0);
    }

    protected override void UseFilter(ExtensionObject filter, Timestamps timestamps)
    {
        var asked = filter.IsNull ? new(Trigger.StatusValue, DeadbandType.None, 0) : filter.As<DataChangeFilter>();
        var isNumber = tag?.Type is DataType.Real or DataType.Integer;
        if (asked is null || !Enum.IsDefined(asked.Trigger))
        {
            throw new UaException(asked is null ? BadMonitoredItemFilterUnsupported : BadMonitoredItemFilterInvalid);
        }

        if ((!filter.IsNull && attribute != AttributeId.Value) || (asked.DeadbandType != DeadbandType.None && !isNumber))
        {
            throw new UaException(BadFilterNotAllowed);
        }

        deadband = (asked.DeadbandType, asked.Deadband) switch
        {
            (DeadbandType.None, _) => 0,
            (DeadbandType.Absolute, >= 0) => asked.Deadband,
            (DeadbandType.Percent, >= 0 and <= 100) when tag!.Entry is { Minimum: not null, Maximum: not null } => asked.Deadband,
            _ => throw new UaException(BadDeadbandFilterInvalid),
        };
        deadbandType = asked.DeadbandType;
        trigger = asked.Trigger;
        stamps = timestamps;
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

    /// <summary>A session can be activated for another user, who may see other tags.</summary>
    private void FollowUser()
    {
        if (space != session.Space)
        {
            space = session.Space;
            tag = tag is null ? null : space.Catalogue.Resolve(tag.Name);
        }
    }

    /// <summary>The node is found afresh, since it may have changed, gone or been hidden from the user.</summary>
    private DataValue ReadAttribute() => space.Find(nodeId)?.Read(attribute, session) ?? DataValue.Failure(BadNodeIdUnknown);

    /// <summary>Most samples of most tags are as the last, and telling so takes no allocation.</summary>
    private bool HasNewSample()
    {
        var before = lastSeen;
        lastSeen = tag!.Read();
        return lastSeen != (trigger == Trigger.StatusValueTime ? before : before with { Time = lastSeen.Time });
    }

    private bool HasNewMeaning()
    {
        if (tag is not { Exists: true })
        {
            return false;
        }

        var before = meaning;
        meaning = Meaning.Of(tag);
        return meaning != before;
    }

    private bool IsChange(in DataValue value)
    {
        if (value.Status != lastQueued.Status || trigger == Trigger.Status)
        {
            return value.Status != lastQueued.Status;
        }

        if (deadband > 0 && value.Value.IsNumber && lastQueued.Value.IsNumber)
        {
            var band = deadbandType == DeadbandType.Percent ? (meaning.Maximum - meaning.Minimum) * deadband / 100 : deadband;
            return value.Value.DistanceTo(lastQueued.Value) > (band ?? 0);
        }

        return !value.Value.SameAs(lastQueued.Value)
            || (trigger == Trigger.StatusValueTime && value.SourceTime != lastQueued.SourceTime);
    }

    /// <summary>What a client has to know of a tag to understand its values.</summary>
    private readonly record struct Meaning(DataType? Type, double? Minimum, double? Maximum, string? Unit)
    {
        public static Meaning Of(TagItem? item)
        {
            var entry = item?.Entry;
            return new Meaning(item?.Type, entry?.Minimum, entry?.Maximum, entry?.Unit ?? "");
        }
    }
}
