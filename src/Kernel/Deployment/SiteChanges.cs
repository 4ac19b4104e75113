namespace Ferrule.Kernel;

/// <summary>Finds what was changed on site since the last release, and would be lost to the next.</summary>
/// <param name="station">The running station.</param>
/// <param name="release">The next release.</param>
/// <param name="takenIn">The ids of versions of the site's files that the release is known to have been made from.</param>
internal sealed class SiteChanges(Station station, ProjectText release, IReadOnlySet<string> takenIn)
{
    private ConfigFile Config => station.Storage.Config;

    /// <summary>Those that were saved, or typed into the files. Each runs from the last release to the site's version.</summary>
    public IEnumerable<RowDifference> Stored(ProjectText? onDisk)
    {
        var record = ReleaseRecord.Read(Config, ReleaseRecord.CurrentName(Config))?.Files ?? Config.Running.ToFiles();
        var versions = new[] { Config.Running, onDisk }.OfType<ProjectText>().Distinct().Where(site => site != release);
        return versions.SelectMany(site => Overwritten(record, site)).DistinctBy(row => (row.Table, row.Key));
    }

    public IEnumerable<Node> Unsaved() => station.Subtree().Where(station.Actions.AsksToSave);

    private IEnumerable<RowDifference> Overwritten(Dictionary<string, byte[]> record, ProjectText site)
    {
        var changed = ProjectComparison.OfText(LastRelease(record, site), site);
        if (changed.Count == 0)
        {
            return [];
        }

        var undone = ProjectComparison.OfText(site, release)
            .SelectMany(row => row.Cells.Select(cell => Place(row, cell))).ToHashSet();
        return changed.Select(row => row with { Cells = row.Cells.FindAll(cell => undone.Contains(Place(row, cell))) })
            .Where(row => row.Cells.Count > 0);

        static (string, string, string) Place(RowDifference row, CellDifference cell) =>
            (row.Table.ToUpperInvariant(), row.Key, cell.Column);
    }

    private ProjectText LastRelease(Dictionary<string, byte[]> record, ProjectText site)
    {
        var files = new Dictionary<string, byte[]>(record);
        var known = site.Documents.Where(each => takenIn.Count > 0 && takenIn.Contains(ProjectSource.IdOf(each.Bytes)));
        foreach (var document in known)
        {
            files[document.Name] = document.Bytes;
        }

        try
        {
            return Read(files);
        }
        catch (FerruleException)
        {
            // The files of two versions need not include each other properly.
            return Read(record);
        }

        ProjectText Read(Dictionary<string, byte[]> version) =>
            ProjectText.Read(new MemoryFiles(version), Config.Folder.MainName, station.Id, site.Site, site, release);
    }
}
