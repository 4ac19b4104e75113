using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

/// <summary>One thing that a user may do, and the group, grant or setting that lets her.</summary>
internal sealed record Permission(string Where, string May, string Why);

/// <summary>What a user may do, where and why.</summary>
internal sealed record Rights(
    string User,
    [property: Description("The built-in groups whose rights she has: root, and those of subsystems.")] string[] Administers,
    [property: Description("Whether she sees only the areas of her grants.")] bool IsConfined,
    Permission[] Permissions)
{
    private const string Everywhere = "The whole station";

    private static readonly Dictionary<string, string> BuiltInGroups = new()
    {
        [SecuritySubsystem.Root] = "Everything, and alone the station's own settings and which plugins are loaded",
        ["BD"] = "Set up databases and run SQL, with which any right can be taken",
        ["Security"] = "Change users, groups, grants and the audit's retention, and so take any right",
        ["Transport"] = "Set up lines, ports and other stations, and read their traffic",
        ["Protocol"] = "Set up the protocols that the station serves",
        ["DAQ"] = "Write every tag; set up devices, tags and limits; write procedures, which run with all rights",
        ["Archive"] = "Set up archives, and correct, import and delete history",
        ["Special"] = "Set up reports, notifications and the other special modules",
        ["UI"] = "Set up the user interfaces",
        ["ModSched"] = "Nothing: loading plugins takes root",
        ["users"] = "Log in to the pages, as any group allows. New users start in it",
    };

    /// <summary>What a built-in group allows; null for any other.</summary>
    public static string? AllowedBy(string group) => BuiltInGroups.GetValueOrDefault(group);

    public static Rights Of(Station station, Caller caller)
    {
        var groups = station.Subsystems.Select(subsystem => subsystem.Group).Prepend(SecuritySubsystem.Root).Distinct();
        string[] administers = [.. groups.Where(group => station.Security.Allows(caller, group))];
        return new(caller.User, administers, station.Access.IsConfined(caller), [.. Explain(station, caller, administers)]);
    }

    private static IEnumerable<Permission> Explain(Station station, Caller caller, string[] administers)
    {
        if (administers.Contains(SecuritySubsystem.Root))
        {
            var why = caller.User == SecuritySubsystem.Root ? "Is the user root" : "Member of root";
            yield return new(Everywhere, BuiltInGroups[SecuritySubsystem.Root], why);
            yield break;
        }

        foreach (var group in administers)
        {
            yield return new(Everywhere, AllowedBy(group) ?? $"Set up {group}", $"Member of {group}");
        }

        var rights = station.Access.RightsOf(caller);
        foreach (var grant in rights.Grants)
        {
            // A view-only login has less than its grants give.
            var role = (AreaRole)Math.Min((int)grant.Role, (int)rights.RoleIn(grant.Area));
            var why = $"Member of {grant.Group}, which is granted {grant.Role.ToString().ToLowerInvariant()}";
            yield return new(grant.Area.Length > 0 ? grant.Area : Everywhere, Describe(role), why);
        }

        var operators = station.Alarms.OperatorGroup;
        if (station.Security.Allows(caller, operators))
        {
            var why = $"Member of {operators}, the alarms' OperatorGroup";
            yield return new("All visible alarms", "Acknowledge and shelve them, and write notes", why);
        }

        if (!rights.IsConfined && station.Security.GetSetting("OutsideGrants") is "view" or "")
        {
            yield return new(Everywhere, Describe(AreaRole.View), "Everybody may, as OutsideGrants is view");
        }
    }

    private static string Describe(AreaRole role) => role switch
    {
        AreaRole.Supervise => "View, acknowledge, write tags within their range, and change alarm limits",
        AreaRole.Operate => "View, acknowledge, and write tags within their range",
        AreaRole.Acknowledge => "View, acknowledge and shelve alarms, and write notes",
        _ => "View values, history, alarms and reports",
    };
}
