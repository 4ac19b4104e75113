namespace Ferrule.Kernel;

/// <summary>
/// Changes to the station's tree that are saved together or taken back together. Hold <see cref="Station.LockChanges"/> from the
/// first to the last. Rights are the user's to check.
/// </summary>
/// <param name="station">The station.</param>
/// <param name="caller">Whom the audit messages name.</param>
/// <param name="reason">What they add, such as <c>by import</c>.</param>
public sealed class TreeEdits(Station station, Caller caller, string reason)
{
    private const int MaxAudited = 20;

    private readonly Stack<Action> undo = [];
    private readonly HashSet<Node> touched = [];
    private bool hasSaved;

    /// <summary>Notes a node that has just been added, and returns it.</summary>
    public T Added<T>(Branch<T> branch, T node)
        where T : Node
    {
        undo.Push(() => branch.Delete(node.Id));
        Touch(node, "add");
        return node;
    }

    /// <summary>Changes a setting.</summary>
    public void Set(Node node, string column, string text)
    {
        var before = node.GetSetting(column);
        if (before != text)
        {
            node.SetSetting(column, text);
            undo.Push(() => node.SetSetting(column, before!));
            Touch(node, $"set {column}");
        }
    }

    /// <summary>Saves the nodes. For many under one parent it saves that parent, with its other changes.</summary>
    public void Save()
    {
        hasSaved = true;
        foreach (var family in touched.Where(node => !node.IsRemoved).GroupBy(node => node.Parent!))
        {
            foreach (var node in family.Count() > MaxAudited ? [family.Key] : family.AsEnumerable())
            {
                node.Save();
            }
        }
    }

    /// <summary>Takes all back. Returns null, or why a part could not be taken back.</summary>
    public string? Undo()
    {
        string? failure = null;
        foreach (var step in hasSaved ? undo.Append(Save) : undo)
        {
            try
            {
                step();
            }
            catch (FerruleException error)
            {
                failure ??= error.Message;
            }
        }

        return failure;
    }

    /// <summary>Changes several settings in one restart, so that the node never runs with only some of them.</summary>
    internal void SetTogether(Node node, IReadOnlyList<(string Setting, string Text)> settings)
    {
        var before = settings.Select(each => (each.Setting, node.GetSetting(each.Setting) ?? "")).ToList();
        node.Reconfigure(() => Assign(settings), () => Assign(before));
        undo.Push(() => node.Reconfigure(() => Assign(before), undo: null));
        Touch(node, $"set {string.Join(", ", settings.Select(each => each.Setting))}");

        void Assign(IEnumerable<(string Setting, string Text)> values)
        {
            foreach (var (setting, text) in values)
            {
                node.SetSetting(setting, text);
            }
        }
    }

    private void Touch(Node node, string action)
    {
        if (touched.Add(node) && touched.Count <= MaxAudited)
        {
            station.Messages.Audit(caller, node, $"{action} {reason}");
        }
    }
}
