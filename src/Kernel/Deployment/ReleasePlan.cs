namespace Ferrule.Kernel;

/// <summary>What a release would do to a running station. Making it changes nothing. Hold the change lock.</summary>
internal sealed class ReleasePlan
{
    private readonly Station station;

    /// <summary>Checks and compares a release. One that cannot be read at all throws.</summary>
    /// <param name="station">The running station.</param>
    /// <param name="files">The release's files, by name.</param>
    /// <param name="takenIn">The ids of versions of the site's files that the release is known to have been made from.</param>
    public ReleasePlan(Station station, IReadOnlyDictionary<string, byte[]> files, IReadOnlySet<string> takenIn)
    {
        this.station = station;
        Release = ProjectText.Read(
            new MemoryFiles(files), Config.Folder.MainName, station.Id, Config.ReadSite(), Config.Known);
        var onDisk = TryReadDisk();
        var differences = ProjectComparison.OfValues(Config.Running, Release);
        PlanFiles(onDisk);

        // Such settings name folders of plugins, which even a trial would load.
        CheckFixedSettings(differences);
        if (HasMistakes)
        {
            return;
        }

        using var trial = station.Try(Release);
        Problems.AddRange(Excuse(trial.FindProblems()));
        var site = new SiteChanges(station, Release, takenIn);
        var redaction = new Redaction(station, trial);
        Changes = [.. differences.SelectMany(redaction.Show)];
        var renamed = RenamedState.Between(station, trial);
        Replaced = station.State.Lifetime.ReplacedBy(trial, renamed.NewPath);
        Lost = station.State.Lifetime.LostWith(trial, renamed.NewPath);
        OnSite.AddRange(site.Stored(onDisk).SelectMany(redaction.Show));
        OnSite.AddRange(site.Unsaved().Select(node => Remark(default, $"{node.Path}/ has changes that are not saved")));
        NoteDatabases();
    }

    public ProjectText Release { get; }

    /// <summary>The files to write, or to delete where there is no content.</summary>
    public Dictionary<string, byte[]?> Files { get; } = [];

    public List<Problem> Problems { get; } = [];

    public List<ShownChange> Changes { get; } = [];

    /// <summary>The set points and other state that give way to a changed default.</summary>
    public IReadOnlyList<ReplacedState> Replaced { get; } = [];

    /// <summary>The set points that go with removed nodes and IO.</summary>
    public IReadOnlyList<LostSetting> Lost { get; } = [];

    /// <summary>What was changed on site and would be lost.</summary>
    public List<ShownChange> OnSite { get; } = [];

    public bool HasMistakes => Problems.Exists(problem => problem.Severity >= Severity.Error);

    private ConfigFile Config => station.Storage.Config;

    private static ShownChange Remark(SourceLine line, string text) => new(line, text, null, null, IsPrivate: false);

    private void Refuse(SourceLine line, string text) => Problems.Add(Problem.At(Severity.Error, station, line, text));

    private ProjectText? TryReadDisk()
    {
        try
        {
            return ProjectText.Read(Config.Folder, Config.Folder.MainName, station.Id, Release.Site, Release, Config.Running);
        }
        catch (FerruleException error)
        {
            OnSite.Add(Remark(default, $"The station's own files have been edited, and cannot be read: {error.Message}"));
            return null;
        }
    }

    private void PlanFiles(ProjectText? onDisk)
    {
        var wanted = Release.ToFiles();
        var present = (onDisk ?? Config.Running).ToFiles();
        foreach (var (name, bytes) in wanted)
        {
            var found = onDisk is not null && present.TryGetValue(name, out var known) ? known : Config.Folder.Read(name);
            if (found is not null && found.AsSpan().SequenceEqual(bytes))
            {
                continue;
            }

            Files[name] = bytes;
            if (found is not null && !present.ContainsKey(name))
            {
                OnSite.Add(Remark(default, $"The station's folder has another {name}, which is not part of its project"));
            }
        }

        foreach (var name in present.Keys.Except(wanted.Keys))
        {
            Files[name] = null;
        }

        // The next start must load no more than was checked.
        var strays = Release.WildcardFolders.Distinct().SelectMany(Config.Folder.List)
            .Where(name => Release.Covers(name) && !wanted.ContainsKey(name) && !Files.ContainsKey(name));
        foreach (var name in strays.ToList())
        {
            Files[name] = null;
            OnSite.Add(Remark(default, $"The station's folder has {name}, which the release would include but does not have"));
        }
    }

    private void CheckFixedSettings(List<RowDifference> differences)
    {
        if (!Release.StationId.Equals(station.Id, StringComparison.Ordinal))
        {
            Refuse(Release.Station.Line, $"This is the project of '{Release.StationId}', and the station is '{station.Id}'.");
        }

        var changed = differences.Where(row => row.Table == ProjectComparison.Settings)
            .ToLookup(row => row.Key, StringComparer.OrdinalIgnoreCase);
        var modules = station.Subsystems.SelectMany(subsystem => subsystem.Children.OfType<Module>());
        foreach (var node in station.Subsystems.Concat<Node>(modules).Prepend(station))
        {
            var fixedAtStart = node.Settings.Where(each => each.Declared.ReadOnly || each.Declared.Place == SettingPlace.File);
            foreach (var row in fixedAtStart.SelectMany(setting => changed[$"{node.Path}/{setting.Column}"]))
            {
                Refuse(row.Latest.Line, $"{row.Key[1..]} can be changed only in the station's own file, with a restart.");
            }
        }
    }

    /// <summary>A fault of the site, such as a server that is down, must not hold up a release.</summary>
    private IEnumerable<Problem> Excuse(IReadOnlyList<Problem> problems)
    {
        var present = new Lazy<HashSet<(string, string)>>(
            () => [.. station.FindProblems().Select(each => (each.Path, each.Text))]);
        return problems.Select(problem => IsOfSite(problem) ? problem with { Severity = Severity.Warning } : problem);

        bool IsOfSite(Problem problem) => problem.Severity >= Severity.Error
            && (problem.Line == 0 || station.FindNode(problem.Path) is Database { IsEnabled: false, Fault: not null })
            && present.Value.Contains((problem.Path, problem.Text));
    }

    private void NoteDatabases()
    {
        if (!station.Storage.MeansText(StorageSubsystem.Generic))
        {
            Problems.Add(Problem.At(
                Severity.Warning, station, default,
                $"What the station keeps in {station.WorkDatabase} is neither compared nor changed. See `ferrule convert`."));
        }
    }
}
