namespace Ferrule.Kernel;

/// <summary>The rights checks and audit messages for what a procedure does to nodes directly.</summary>
internal static class FrameRights
{
    public static void Demand(this Frame frame, Node node) => node.Station.Security.Demand(frame.Caller, node.Group);

    /// <summary>Changes a setting. Procedures often repeat the value that is there, which is neither done nor audited.</summary>
    public static void Change(this Frame frame, Node node, string column, string text)
    {
        if (node.GetSetting(column) != text)
        {
            frame.Act(node, $"set {column}", () => node.SetSetting(column, text));
        }
    }

    public static void Act(this Frame frame, Node node, string what, Action action)
    {
        frame.Demand(node);
        action();
        node.Station.Messages.Audit(frame.Caller, node, what);
    }
}
