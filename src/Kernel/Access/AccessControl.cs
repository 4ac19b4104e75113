namespace Ferrule.Kernel;

/// <summary>
/// Who may see and do what in which area. Every door asks here, and the answers follow a change of rights at once.
/// What is hidden from a caller has to look to her as if it did not exist.
/// </summary>
public sealed class AccessControl : IRights, IAreaRoles, IAlarmRoles
{
    private readonly Station station;
    private readonly NodeVisibility nodes;
    private volatile AreaMap? areas;

    internal AccessControl(Station station)
    {
        this.station = station;
        nodes = new NodeVisibility(station, this);
        Tags = new TagRights(station, this);
        Grants.Areas = () => Areas.All.Concat(station.Alarms.ClassGroups).Distinct(StringComparer.OrdinalIgnoreCase).Order();
    }

    internal ITagRights Tags { get; }

    internal AreaMap Areas
    {
        get
        {
            var known = areas;
            if (known is null || known.Version != station.Catalogue.Version)
            {
                known = new AreaMap(station.Catalogue);
                areas = known;
            }

            return known;
        }
    }

    long IAreaRoles.Version => Grants.Version;

    private GrantTable Grants => station.Security.Grants;

    /// <summary>A caller's grants just now.</summary>
    public UserRights RightsOf(Caller caller) => Grants.RightsOf(caller);

    /// <summary>Whether a caller may see only her areas. If not, every <c>Sees</c> is true for her.</summary>
    public bool IsConfined(Caller caller) => Grants.Confines && RightsOf(caller).IsConfined;

    /// <summary>A caller's role for the tag of an entry. Members of the group <c>DAQ</c> supervise all tags.</summary>
    public AreaRole RoleFor(Caller caller, TagEntry entry) =>
        station.Security.Allows(caller, station.Acquisition.Group) ? AreaRole.Supervise : RightsOf(caller).RoleIn(entry.Groups);

    /// <summary>A caller's role for a tag.</summary>
    public AreaRole RoleFor(Caller caller, Tag tag)
    {
        var role = RoleFor(caller, station.Catalogue.EntryOf(tag.Address));
        return role == AreaRole.None && SeesStandardTag(caller, tag) ? AreaRole.View : role;
    }

    /// <summary>A caller's role for an alarm. The operators' group may acknowledge whatever it sees.</summary>
    public AreaRole RoleFor(Caller caller, Alarm alarm)
    {
        var rights = RightsOf(caller);
        var role =
            rights.RoleIn(alarm.Tag.Length > 0 ? station.Catalogue.EntryOf(alarm.Tag).Groups : AreasOfCategory(alarm.Source));
        role = Highest(role, rights.RoleIn(alarm.Group));
        var isOperator = role >= AreaRole.View && station.Security.Allows(caller, station.Alarms.OperatorGroup);
        return isOperator ? Highest(role, AreaRole.Acknowledge) : role;
    }

    /// <summary>Whether a caller may write to a tag, given a value that is allowed.</summary>
    public bool MayWrite(Caller caller, Tag tag) => tag.IsWritable && Tags.MayWrite(caller, tag);

    /// <summary>Whether a caller may acknowledge alarms anywhere, which is what a note that is about no alarm takes.</summary>
    public bool MayAcknowledgeAny(Caller caller)
    {
        var rights = RightsOf(caller);
        return station.Security.Allows(caller, station.Alarms.OperatorGroup) || rights.RoleIn() >= AreaRole.Acknowledge
            || (rights.Grants.Count > 0 && rights.RoleIn([.. Grants.Areas()]) >= AreaRole.Acknowledge);
    }

    /// <summary>Whether a caller may know of a node.</summary>
    public bool Sees(Caller caller, Node node) => !IsConfined(caller) || nodes.Sees(caller, node);

    /// <summary>Whether a caller may know of a tag.</summary>
    public bool Sees(Caller caller, Tag tag) => !IsConfined(caller) || RoleFor(caller, tag) >= AreaRole.View;

    /// <summary>Whether a caller may know of an alarm.</summary>
    public bool Sees(Caller caller, Alarm alarm) => !IsConfined(caller) || RoleFor(caller, alarm) >= AreaRole.View;

    /// <summary>Whether a caller may read a message.</summary>
    public bool Sees(Caller caller, Message message)
    {
        if (!IsConfined(caller))
        {
            return true;
        }

        if (message.Category.StartsWith(MessageLog.AuditCategory, StringComparison.Ordinal))
        {
            return SeesAudit(caller, message);
        }

        return RightsOf(caller).RoleIn([.. AreasOfCategory(message.Category), station.Alarms.GroupOf(message.Category)])
            >= AreaRole.View;
    }

    bool IRights.Allows(Caller caller, string group, string? owner) => station.Security.Allows(caller, group, owner);

    bool IRights.Sees(Caller caller, Node node, PageElement element) => !IsConfined(caller) || nodes.Sees(caller, node, element);

    internal bool SeesSource(Caller caller, string address) => RightsOf(caller).RoleIn(Areas.Inside(address)) >= AreaRole.View;

    private static AreaRole Highest(AreaRole first, AreaRole second) => first > second ? first : second;

    /// <summary>A parameter's name comes with any of its tags. Its <c>err</c> may name any tag, so that takes them all.</summary>
    private bool SeesStandardTag(Caller caller, Tag tag)
    {
        var parameter = tag.Parameter;
        if (!tag.IsStandard || !SeesSource(caller, parameter.Address))
        {
            return false;
        }

        return tag.Column is not null || parameter.Tags.Skip(Parameter.StandardTags).All(each => Sees(caller, each));
    }

    /// <summary>
    /// The writes to the tags that she sees, and her other doings. A link may pass her write on to another area.
    /// </summary>
    private bool SeesAudit(Caller caller, Message message)
    {
        if (WriteAudit.AddressIn(message) is { } address)
        {
            return RightsOf(caller).RoleIn(station.Catalogue.EntryOf(address).Groups) >= AreaRole.View;
        }

        return message.Text.StartsWith($"{caller.User} (", StringComparison.Ordinal);
    }

    /// <summary>
    /// The areas of what a category such as <c>alModBus:plc.io</c> is about: two letters, a module, and a controller with perhaps
    /// a parameter and a tag.
    /// </summary>
    private IReadOnlyList<string> AreasOfCategory(string category)
    {
        if (category.Split(':') is not [{ Length: > 2 } module, var rest, ..])
        {
            return [];
        }

        var address = $"{module[2..]}.{rest}";
        return Areas.Inside(address) is { Length: > 0 } inside ? inside : station.Catalogue.EntryOf(address).Groups;
    }
}
