using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>What a user may do in an area. Each role includes those before it.</summary>
public enum AreaRole
{
    /// <summary>Nothing: she does not learn that the area exists.</summary>
    None,

    /// <summary>Values, history, alarms and reports.</summary>
    View,

    /// <summary>Acknowledging and shelving alarms, and writing notes.</summary>
    Acknowledge,

    /// <summary>Writing tags within their range.</summary>
    Operate,

    /// <summary>Changing alarm limits.</summary>
    Supervise,
}

/// <summary>Gives the members of a user group a role in an area.</summary>
/// <param name="Group">The user group.</param>
/// <param name="Area">A group of the tag catalogue, with those inside it; empty for the whole station.</param>
/// <param name="Role">The role.</param>
public sealed record Grant(string Group, string Area, AreaRole Role);

/// <summary>A user's grants at one moment. Do not keep it: ask again for each request, so that a change takes effect.</summary>
public sealed class UserRights
{
    private readonly AreaRole everywhere;
    private readonly ConcurrentDictionary<string, AreaRole> byArea = [];

    internal UserRights(string user, IReadOnlyList<Grant> grants, AreaRole outsideGrants, long version)
    {
        User = user;
        Grants = grants;
        Version = version;
        everywhere = grants.Where(grant => grant.Area.Length == 0).Select(grant => grant.Role).Append(outsideGrants).Max();
    }

    /// <summary>The user's name.</summary>
    public string User { get; }

    /// <summary>The grants of her groups.</summary>
    public IReadOnlyList<Grant> Grants { get; }

    /// <summary>Whether she may see only her areas.</summary>
    public bool IsConfined => everywhere == AreaRole.None;

    internal long Version { get; }

    /// <summary>The same areas, with no role above view.</summary>
    internal UserRights ViewOnly => field ??= new UserRights(
        User,
        [.. Grants.Select(grant => grant with { Role = AreaRole.View })],
        IsConfined ? AreaRole.None : AreaRole.View,
        Version);

    /// <summary>Her highest role in any of some areas. With none, it is the role that she has in the whole station.</summary>
    public AreaRole RoleIn(params IReadOnlyList<string> areas)
    {
        var best = everywhere;
        for (var index = 0; index < areas.Count && Grants.Count > 0; index++)
        {
            var role = byArea.GetOrAdd(areas[index], static (area, rights) => rights.FindRole(area), this);
            if (role > best)
            {
                best = role;
            }
        }

        return best;
    }

    private AreaRole FindRole(string area) => Grants.Where(grant => grant.Area.Length > 0 && GroupPath.IsWithin(area, grant.Area))
        .Select(grant => grant.Role).DefaultIfEmpty().Max();
}
