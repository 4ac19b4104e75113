namespace Ferrule.Modules.OpcUa;

/// <summary>An event: the state of an alarm at one moment, or a marker such as the start of a refresh.</summary>
internal sealed class UaEvent(uint type, long time, Alarm? alarm = null)
{
    private const int IdBytes = 16;

    /// <summary>The alarm's id and severity, and random bytes that tell this event from its others.</summary>
    private readonly byte[] id =
        [.. BitConverter.GetBytes(alarm?.Id ?? 0), (byte)(alarm?.Severity ?? 0), .. RandomNumberGenerator.GetBytes(IdBytes - 9)];

    public uint Type => type;

    /// <summary>Null for a marker.</summary>
    public Alarm? Alarm => alarm;

    public static UaEvent Of(Alarm alarm) => new(
        Ids.AlarmConditionType,
            new[] { alarm.Raised, alarm.Finished, alarm.Acknowledged?.Time, alarm.Shelving?.Time }.Max()!.Value, alarm);

    /// <summary>Whether an event told of this occurrence of an alarm, and of it being as grave as it is.</summary>
    public static bool IsOf(byte[] eventId, Alarm alarm) =>
        eventId.Length == IdBytes && BitConverter.ToInt64(eventId) == alarm.Id && eventId[sizeof(long)] >= (int)alarm.Severity;

    /// <summary>The field at a path such as <c>ActiveState/Id</c>. The empty path is the id of the condition.</summary>
    public Variant this[string path] => Variant.Of(path switch
    {
        "EventId" => id,
        "EventType" => (NodeId)type,
        "SourceNode" => alarm is { Tag.Length: > 0 } ? PlantNodes.IdOf(alarm.Tag) : (NodeId)Ids.Server,
        "SourceName" => alarm is { Tag.Length: > 0 } ? alarm.Tag : alarm?.Source ?? "Server",
        "Time" or "ReceiveTime" => UaTime.FromUnix(time),
        "Message" => new LocalizedText(alarm?.Text ?? StandardNodes.Find(type)!.BrowseName.Name),
        "Severity" or "LastSeverity" => (ushort)Math.Max(1, (int)(alarm?.Severity ?? 0) * 1000 / (int)Severity.Emergency),
        _ => alarm is null ? null : ConditionField(alarm, path),
    });

    private static object? ConditionField(Alarm alarm, string path) => path switch
    {
        "" => PlantNodes.IdOf(alarm),
        "ConditionName" => alarm.Source,
        "ConditionClassId" => (NodeId)(alarm.Type == AlarmTypes.System ? Ids.SystemConditionClass : Ids.ProcessConditionClass),
        "ConditionClassName" => new LocalizedText(alarm.Group),
        "BranchId" => default(NodeId),
        "Retain" => alarm.IsOpen,
        "Quality" => Good,
        "InputNode" => alarm.Tag.Length > 0 ? PlantNodes.IdOf(alarm.Tag) : default(NodeId),
        "Comment" => new LocalizedText(alarm.Acknowledged?.Comment ?? ""),
        "ClientUserId" => alarm.Acknowledged?.User ?? "",
        "EnabledState" => new LocalizedText("Enabled"),
        "EnabledState/Id" => true,
        "ActiveState" => new LocalizedText(alarm.IsActive ? "Active" : "Inactive"),
        "ActiveState/Id" => alarm.IsActive,
        "AckedState" => new LocalizedText(alarm.Acknowledged is null ? "Unacknowledged" : "Acknowledged"),
        "AckedState/Id" => alarm.Acknowledged is not null,
        "ShelvingState/CurrentState" => new LocalizedText(alarm.ShelvedUntil is null ? "Unshelved" : "TimedShelved"),
        "SuppressedOrShelved" => alarm.ShelvedUntil is not null,
        _ => null,
    };
}
