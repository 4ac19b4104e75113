namespace Ferrule.Kernel;

/// <summary>The rights checks and audit messages for what a procedure does to nodes directly.</summary>
internal static class FrameRights
{
    /// <summary>
    /// What a confined user may call on a source or a subsystem. Settings and statuses can name other areas' tags.
    /// </summary>
    private static readonly HashSet<string> PlainMethods =
        ["nodeAt", "nodePrev", "nodePath", "nodeList", "name", "descr", "cntr", "messGet", "query", "funcCall", "access"];

    /// <summary>Whether the procedure that runs on this thread may know of a node. Functions are for all to call.</summary>
    public static bool IsVisible(Node node) => Frame.RunningFor is not { } caller
        || node.Station.Rights.Sees(caller, node) || node.Subtree().Any(each => each is Function or FunctionLibrary);

    /// <summary>A language may keep a node from a run for another user, so it is checked again at each call.</summary>
    public static void DemandSight(this Frame frame, Node node, string method)
    {
        if (frame.User == SecuritySubsystem.Root || !node.Station.Rights.IsConfined(frame.Caller))
        {
            return;
        }

        if (!IsVisible(node))
        {
            throw new FerruleException("There is no such node.");
        }

        var followsAreas = node is Station or TagNode or ValueArchive or TagCatalogue or AlarmSystem && method != "cfg";
        if (!followsAreas && !PlainMethods.Contains(method))
        {
            frame.Demand(node);
        }
    }

    /// <summary>Raising or clearing an alarm takes an engineer's rights.</summary>
    public static void DemandToPost(this Frame frame, Station station, string category, int level)
    {
        if (level < 0 || station.Archives.Messages.HasAlarm(category))
        {
            frame.Demand(station.Acquisition);
        }
    }

    public static void Demand(this Frame frame, Node node) => node.Station.Security.Demand(frame.Caller, node.Group);

    /// <summary>Changes a setting. Procedures often repeat the value that is there, which is neither done nor audited.</summary>
    public static void Change(this Frame frame, Node node, string column, string text)
    {
        var before = node.GetSetting(column);
        if (before == text)
        {
            return;
        }

        frame.Demand(node);
        node.SetSetting(column, text);
        var declared = node.Settings.First(setting => setting.Column == column).Declared;
        if (before is null || declared.Private || declared.SecretPart > 0)
        {
            node.Station.Messages.Audit(frame.Caller, node, $"set {column}");
            return;
        }

        var change = AuditChange.Between(before, text) with { Name = $"{node.Title}: {declared.Label}" };
        var action = $"set {column} to \"{FieldText.Shorten(text)}\" (was \"{FieldText.Shorten(change.Old!)}\")";
        node.Station.Messages.Audit(frame.Caller, node, action, change);
    }

    public static void Act(this Frame frame, Node node, string what, Action action)
    {
        frame.Demand(node);
        action();
        node.Station.Messages.Audit(frame.Caller, node, what);
    }
}
