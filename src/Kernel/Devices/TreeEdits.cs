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
        undo.Push(() => TakeAway(branch, node));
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

    /// <summary>Saves the nodes, all of them or none.</summary>
    public void Save()
    {
        using var changing = station.LockChanges();
        ChangeSet.ToSave(station, touched.Where(node => !node.IsRemoved)).Save(force: false);
        hasSaved = true;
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

    // A node that was never saved has no rows to delete, and its storage may be what failed.
    private static void TakeAway(Branch branch, Node node)
    {
        if (node.IsNew)
        {
            branch.Detach(node);
        }
        else
        {
            branch.Delete(node.Id);
        }
    }

    /// <summary>Notes a node that has been changed in another way.</summary>
    internal void Touch(Node node, string action)
    {
        if (touched.Add(node) && touched.Count <= MaxAudited)
        {
            station.Messages.Audit(caller, node, $"{action} {reason}");
        }
    }
}
