namespace Ferrule.Modules.Exchange;

/// <summary>Changes to the station's tree that are saved together or taken back together.</summary>
internal sealed class TreeEdits(Station station, Caller caller)
{
    private const int MaxAudited = 20;

    private readonly Stack<Action> undo = [];
    private readonly HashSet<Node> touched = [];
    private bool hasSaved;

    public T Added<T>(Branch<T> branch, T node)
        where T : Node
    {
        undo.Push(() => branch.Delete(node.Id));
        Touch(node, "add");
        return node;
    }

    public void Set(Node node, string column, string text)
    {
        if (node.GetSetting(column) is var before && before != text)
        {
            node.SetSetting(column, text);
            undo.Push(() => node.SetSetting(column, before!));
            Touch(node, $"set {column}");
        }
    }

    /// <summary>
    /// Thousands of nodes under one parent go in one transaction, which takes that parent's other changes along.
    /// </summary>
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

    /// <summary>Takes all back, and says how that went.</summary>
    public string Undo()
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

        return failure is null ? "Nothing was imported." : $"Taking the import back failed in part: {failure}";
    }

    private void Touch(Node node, string action)
    {
        if (touched.Add(node) && touched.Count <= MaxAudited)
        {
            station.Messages.Audit(caller, node, $"{action} by import");
        }
    }
}
