namespace Ferrule.Kernel;

/// <summary>
/// Puts a checked release in force. Its files are committed first, so a crash leaves the old project or the new. If a node
/// that it adds or changes then fails to start, the old project is put back.
/// </summary>
internal sealed class ReleaseInstaller(Station station, ReleasePlan plan)
{
    private ConfigFile Config => station.Storage.Config;

    /// <summary>Returns the nodes that were added or restarted.</summary>
    public List<Node> Install()
    {
        var before = Config.Running;
        var files = new Dictionary<string, byte[]?>(plan.Files)
        {
            [ReleaseRecord.CurrentName(Config)] = new ReleaseRecord(plan.Release.ToFiles(), WasApplied: true).Pack(),
        };

        // Applying a release twice must not close the way back.
        if (!before.Documents.SequenceEqual(plan.Release.Documents))
        {
            files[ReleaseRecord.PreviousName(Config)] = new ReleaseRecord(before.ToFiles(), WasApplied: true).Pack();
        }

        var oldFiles = files.Keys.ToDictionary(name => name, Config.Folder.Read);
        var failedBefore = Failed().ToHashSet();
        var wereEnabled = station.Subtree().OfType<ActiveNode>().Where(node => node.IsEnabled).ToHashSet();
        Config.Folder.Write(files);

        using var undo = new StateUndo(station);
        var reload = new TreeReload(station, force: true);
        List<string> failures = [];
        Config.LoadAs(plan.Release, () => failures = Update(reload, failedBefore));
        if (failures.Count == 0)
        {
            return reload.Started;
        }

        Config.LoadAs(before, () => TakeBack(reload, wereEnabled));
        undo.Restore();
        var cause = string.Join('\n', failures.Take(ReleaseServices.MaxListed));
        try
        {
            Config.Folder.Write(oldFiles);
        }
        catch (FerruleException error)
        {
            throw new FerruleException(
                $"{cause}\nThe station runs as before, but its next start would load the release: {error.Message}", error);
        }

        throw new FerruleException($"{cause}\nThe release could not start, and has been taken back.");
    }

    private IEnumerable<ActiveNode> Failed() =>
        station.Subtree().OfType<ActiveNode>().Where(node => node is { IsEnabled: false, Fault: not null });

    private List<string> Update(TreeReload reload, HashSet<ActiveNode> failedBefore)
    {
        try
        {
            reload.Update(null);
        }
        catch (Exception error)
        {
            station.LogIfUnexpected(error);
            return [error.Message];
        }

        var failures = Failed().Where(node => !failedBefore.Contains(node))
            .Select(node => ReleaseServices.Describe(Problem.At(Severity.Error, node, node.SourceLine, node.Fault!))).ToList();
        if (failures.Count == 0)
        {
            reload.RemoveLeaving();
        }

        return failures;
    }

    private void TakeBack(TreeReload failed, HashSet<ActiveNode> wereEnabled)
    {
        var reload = new TreeReload(station, force: true);
        reload.Update(null);
        reload.RemoveLeaving();
        failed.KeepLeaving();

        // Such as a transport that a user had switched on, or the parameters of a controller that failed.
        foreach (var node in station.Subtree().OfType<ActiveNode>().Where(each => !each.IsEnabled && wereEnabled.Contains(each)))
        {
            node.TryEnable();
        }
    }
}
