namespace Ferrule.Kernel;

/// <summary>What a supervisor who is no engineer may change in the catalogue: the limits of the tags in her areas.</summary>
internal static class SupervisorEdits
{
    /// <summary>Throws unless the caller may replace a tag's entry with this one.</summary>
    public static void Demand(TagCatalogue catalogue, Caller caller, TagEntry wanted)
    {
        var view = catalogue.For(caller);
        var known = view.Find(wanted.Address)?.Entry;
        if (known is null || catalogue.Station.AreaRoles.RoleFor(caller, known) < AreaRole.Supervise)
        {
            throw Refusal(caller, "it takes the role supervise in the tag's area, or membership of group 'DAQ'");
        }

        var changed = known.ToProperties().Concat(wanted.ToProperties()).Select(each => each.Key)
            .Where(name => known.Get(name) != wanted.Get(name));
        if (changed.FirstOrDefault(name => !MayChange(name)) is { } other)
        {
            throw Refusal(caller, $"a supervisor changes only limits, and {other} takes membership of group 'DAQ'");
        }

        // The alarm's text would show her the value of the tag that the limit follows.
        var followed = wanted.Limits.Except(known.Limits).Where(limit => limit.IsThreshold)
            .Select(limit => limit.Value.Reference).OfType<string>();
        if (followed.FirstOrDefault(name => !view.Resolve(name).Exists) is { } hidden)
        {
            throw TagCatalogue.NoSuchItem(hidden);
        }
    }

    /// <summary>A limit's group would move its alarm into another area.</summary>
    public static bool MayChange(string property) =>
        TagProperties.IsOfLimit(property) && !property.EndsWith(nameof(TagLimit.Group), StringComparison.OrdinalIgnoreCase);

    private static AccessDeniedException Refusal(Caller caller, string why) =>
        new($"User '{caller.User}' may not do this: {why}.");
}
