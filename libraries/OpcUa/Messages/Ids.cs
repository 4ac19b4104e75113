namespace Ferrule.Modules.OpcUa;

/// <summary>The nodes of the standard that the code refers to.</summary>
internal static class Ids
{
    public const uint Structure = 22;
    public const uint BaseDataType = 24;
    public const uint Number = 26;
    public const uint Integer = 27;
    public const uint UInteger = 28;
    public const uint Enumeration = 29;
    public const uint Duration = 290;
    public const uint Range = 884;
    public const uint UnitInformation = 887;

    public const uint HierarchicalReferences = 33;
    public const uint Organizes = 35;
    public const uint HasTypeDefinition = 40;
    public const uint HasSubtype = 45;
    public const uint HasProperty = 46;
    public const uint HasComponent = 47;

    public const uint BaseObjectType = 58;
    public const uint FolderType = 61;
    public const uint PropertyType = 68;
    public const uint DataItemType = 2365;
    public const uint AnalogItemType = 2368;
    public const uint AnalogUnitType = 17497;

    public const uint ObjectsFolder = 85;
    public const uint Server = 2253;
    public const uint NamespaceArray = 2255;
    public const uint ServerState = 2259;
    public const uint AggregateFunctions = 2997;
    public const uint MaxNodesPerRead = 11705;
    public const uint MaxItemsPerCall = 11714;

    public const uint BaseEventType = 2041;
    public const uint ConditionType = 2782;
    public const uint RefreshStartEventType = 2787;
    public const uint RefreshEndEventType = 2788;
    public const uint RefreshRequiredEventType = 2789;
    public const uint AlarmConditionType = 2915;
    public const uint QueueOverflowEventType = 3035;
    public const uint ProcessConditionClass = 11164;
    public const uint SystemConditionClass = 11166;

    public const uint Unshelve = 2947;
    public const uint TimedShelve = 2949;
    public const uint ConditionRefresh = 3875;
    public const uint Acknowledge = 9111;
    public const uint ConditionRefresh2 = 12912;
}
