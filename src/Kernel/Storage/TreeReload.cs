namespace Ferrule.Kernel;

/// <summary>What a reload has found to differ in a node.</summary>
/// <param name="Changed">The settings that have another value.</param>
/// <param name="Deferred">New values that the running node gets only while it is stopped.</param>
/// <param name="Restarts">Whether the node has to be restarted.</param>
/// <param name="MovesRows">Whether the rows of the node's children may be in other tables.</param>
internal sealed record NodeUpdate(
    List<Setting> Changed, List<(Setting Setting, string Text)> Deferred, bool Restarts, bool MovesRows);

/// <summary>
/// Brings a node and all below it to what is stored, as a restart would, and disturbs only those that differ. Everything is
/// read first, and then started in the station's order of starting, so a node can depend on one that comes with it.
/// </summary>
/// <param name="top">The node.</param>
/// <param name="force">Whether to compare unmodified nodes too.</param>
internal sealed class TreeReload(Node top, bool force)
{
    private const string StartColumn = "START";

    private readonly List<(StartStage Stage, Action Run)> steps = [];
    private readonly List<Node> leaving = [];

    private Station Station => top.Station;

    /// <summary>The nodes that were added, or had to be restarted.</summary>
    public List<Node> Started { get; } = [];

    /// <summary>Adds and changes nodes, and stops those that are stored no more.</summary>
    public void Update(Row? row)
    {
        Visit(top, row, areRowsMoved: false);

        // What leaves stops first, as its port or its tag may go to a node that is new.
        Enumerable.Reverse(leaving).ToList().ForEach(ActiveNode.DisableTree);
        if (leaving.Count > 0)
        {
            Station.FollowRenames(leaving);
        }

        foreach (var (_, run) in steps.OrderBy(step => step.Stage))
        {
            run();
        }

        if (force && steps.Count + leaving.Count > 0)
        {
            StartFailed();
        }

        if (steps.Count > 0)
        {
            Station.RefreshStandbys();
        }
    }

    /// <summary>Takes the nodes that are stored no more out of the tree. Their state goes with them.</summary>
    public void RemoveLeaving()
    {
        foreach (var node in Enumerable.Reverse(leaving).Where(each => !each.IsRemoved))
        {
            node.Guard(() => node.Branch!.Detach(node));
        }

        Station.Actions.Refresh();
    }

    /// <summary>Starts the nodes that were to leave again, once the change has been taken back.</summary>
    public void KeepLeaving()
    {
        foreach (var node in leaving.Where(each => !each.IsRemoved).OrderBy(StageOf))
        {
            Start(node);
        }
    }

    private static StartStage StageOf(Node node) =>
        node.Branch is { } branch ? (StartStage)Math.Max((int)branch.Stage, (int)StageOf(branch.Owner)) : StartStage.Services;

    private void Visit(Node node, Row? row, bool areRowsMoved)
    {
        var wasModified = node.IsModified;
        var wasWanted = node is ActiveNode { EnablesAtStart: true };
        var update = node.BeginUpdate(row, force, areRowsMoved);
        if (update is not null)
        {
            // Discarding an unsaved change is no order to start or stop anything.
            steps.Add((StageOf(node), () => Finish(node, update, wasModified ? null : wasWanted)));
        }

        foreach (var branch in node.Branches.Where(each => !each.IsVirtual))
        {
            VisitChildren(branch, areRowsMoved || update is { MovesRows: true });
        }
    }

    private void VisitChildren(Branch branch, bool areRowsMoved)
    {
        var owner = branch.Owner;
        var present = branch.Nodes;
        var unmatched = present.ToHashSet();
        var stored = branch.Kinds.Count > 0 ? StoredChildren.Read(branch) : ([], IsComplete: true);
        foreach (var (kind, id, row) in stored.Children)
        {
            var existing = branch.FindNode(id);
            if (existing is not null && !unmatched.Remove(existing))
            {
                StoredChildren.ReportDuplicate(existing, row);
            }
            else if (existing is not null && (existing.Kind is null || existing.Kind.Id == kind.Id))
            {
                Visit(existing, row, areRowsMoved);
            }
            else
            {
                owner.Guard(() => Replace(branch, existing, kind, id, row));
            }
        }

        foreach (var child in present.Where(unmatched.Contains))
        {
            if (child.Kind is null || child.IsBuiltIn)
            {
                Visit(child, null, areRowsMoved: false);
            }
            else if (stored.IsComplete && Station.Storage.IsAvailable(child.SavedStorage ?? owner.StorageAddress))
            {
                // A child whose database cannot be read just now is not an unsaved one.
                leaving.Add(child);
            }
        }
    }

    private void Replace(Branch branch, Node? ofAnotherKind, ChildKind kind, string id, Row row)
    {
        if (ofAnotherKind is not null)
        {
            branch.Detach(ofAnotherKind);
        }

        var child = Node.AddStored(branch, kind, id, row);
        Started.Add(child);
        steps.Add((StageOf(child), () => Start(child)));
    }

    private void Finish(Node node, NodeUpdate update, bool? wasWanted)
    {
        if (update.Restarts)
        {
            Started.Add(node);
        }

        if (wasWanted is null || node is not ActiveNode active)
        {
            node.FinishUpdate(update);
            return;
        }

        // A controller can stay enabled while it is told to run or not to.
        var isSwitched = active.EnablesAtStart != wasWanted || update.Changed.Exists(setting => setting.Column == StartColumn);
        if (isSwitched && wasWanted.Value)
        {
            active.Disable();
        }

        node.FinishUpdate(update);
        if (isSwitched || active is { IsEnabled: false, Fault: not null })
        {
            Start(node);
        }
    }

    private void Start(Node node)
    {
        if (Station.Stage >= StageOf(node) && node.Ancestors().All(each => each is not ActiveNode { IsEnabled: false }))
        {
            ActiveNode.EnableTree(node);
        }
    }

    /// <summary>What a node lacked may have come with this reload.</summary>
    private void StartFailed()
    {
        var failed = Station.Subtree().OfType<ActiveNode>()
            .Where(node => node is { IsEnabled: false, Fault: not null } && !Station.Retries.Contains(node))
            .Where(node => !leaving.Contains(node));
        foreach (var node in failed.OrderBy(StageOf).ToList())
        {
            Start(node);
        }
    }
}
