namespace Ferrule.Kernel;

/// <summary>
/// The subsystem <c>ModSched</c>: finds, loads, replaces and unloads plugins. A broken one is reported and skipped.
/// </summary>
public sealed class ModuleScheduler : Subsystem
{
    private PluginFolder[] folders = [];
    private Job? checking;

    internal ModuleScheduler()
        : base("Module scheduler")
    {
    }

    /// <summary>Loading code is as good as being root, so the subsystem's own group is not enough.</summary>
    public override string Group => IRights.Root;

    [Setting("ModPath", "More module folders", Field = "/ms/mod_path", Place = SettingPlace.File, ReadOnly = true)]
    private string ExtraFolders { get; set; } = "";

    [Setting("ModAllow", "Allowed", Field = "/ms/mod_allow",
        Help = "Plugins to load, such as DAQ.ModBus;Transport.*, or * for all.")]
    private string Allowed { get; set; } = "*";

    [Setting("ModDeny", "Denied", Field = "/ms/mod_deny", Help = "Plugins not to load, whatever is allowed.")]
    private string Denied { get; set; } = "";

    [Setting("ChkPer", "Check every, s", Field = "/ms/chk_per", Min = 0, Max = 86400,
        Help = "How often to look for new and replaced plugins; 0 is never.")]
    private int CheckPeriod { get; set; }

    /// <summary>Loads plugins that are new, and replaces those whose assembly has changed.</summary>
    internal void Scan() => Scan(_ => true);

    /// <summary>Loads a plugin by its folder's name, or replaces it. If the new version is broken, the old one runs on.</summary>
    public void LoadPlugin(string name)
    {
        using var changing = Station.LockChanges();
        Discover();
        Load(Find(name));
    }

    /// <summary>Stops and removes a plugin's modules. What they have stored stays, and so does their code.</summary>
    public void UnloadPlugin(string name)
    {
        using var changing = Station.LockChanges();
        Unload(Find(name));
    }

    internal void Scan(Func<string, bool> wanted)
    {
        using var changing = Station.LockChanges();
        Discover();
        foreach (var folder in folders.Where(each => wanted(each.Name)))
        {
            if (!IsAllowed(folder))
            {
                folder.Status = folder.Loaded is null ? "Not allowed." : folder.Status;
            }
            else if (folder.FindAssembly() is { } assembly && File.GetLastWriteTimeUtc(assembly) != folder.TriedVersion)
            {
                TryLoad(folder);
            }
        }
    }

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/ms", "Plugins");
        page.Add(new CommandField("/ms/chk_now", "Look for new and replaced plugins", _ => Scan()));
        var table = new TableField<PluginFolder>("/ms/libs", "Plugins", () => folders)
        {
            Key = "name",
            RowCommands = new Dictionary<Choice, Action<PluginFolder>> { [new Choice("reload", "Reload")] = Load },
        };
        page.Add(table
            .Column("name", "Plugin", folder => folder.Name)
            .Column("en", "Loaded", folder => folder.Loaded is not null, Switch)
            .Column("status", "Status", folder => folder.Status)
            .Column("path", "Folder", folder => folder.Path));
    }

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column)
    {
        if (column == "ChkPer" && IsEnabled)
        {
            OnDisable();
            OnEnable();
        }
    }

    /// <inheritdoc/>
    protected override void OnEnable() =>
        checking = CheckPeriod == 0
            ? null
            : Station.Scheduler.Start(Path, Schedule.Every(TimeSpan.FromSeconds(CheckPeriod)), _ => Scan());

    /// <inheritdoc/>
    protected override void OnDisable() => checking?.Dispose();

    private bool IsAllowed(PluginFolder folder) => (Allowed.Length == 0 || folder.IsIn(Allowed)) && !folder.IsIn(Denied);

    private PluginFolder Find(string name) =>
        Array.Find(folders, folder => folder.Name == name) ?? throw new FerruleException($"There is no plugin '{name}'.");

    private void Discover()
    {
        var roots = Station.ModuleFolders.Concat(ExtraFolders.Split(';', StringSplitOptions.RemoveEmptyEntries));
        var found = roots.Select(Station.ResolvePath).Where(Directory.Exists)
            .SelectMany(root => Directory.GetDirectories(root).Order());
        var candidates = found.Select(path => new PluginFolder(path)).Where(folder => folder.FindAssembly() is not null);
        folders = [.. folders.Concat(candidates).DistinctBy(folder => folder.Name)];
    }

    private void Switch(PluginFolder folder, bool load)
    {
        if (!load)
        {
            Unload(folder);
        }
        else if (folder.Loaded is null)
        {
            Load(folder);
        }
    }

    private void TryLoad(PluginFolder folder)
    {
        try
        {
            Load(folder);
        }
        catch (FerruleException error)
        {
            Station.Report(this, 0, error.Message);
        }
    }

    private void Load(PluginFolder folder)
    {
        Plugin plugin;
        try
        {
            var assembly = folder.FindAssembly() ?? throw new FerruleException($"{folder.Path} holds no plugin assembly.");
            folder.TriedVersion = File.GetLastWriteTimeUtc(assembly);
            plugin = IsAllowed(folder) ? Plugin.Load(assembly) : throw new FerruleException("ModAllow or ModDeny rules it out.");
            var places = plugin.Modules.ConvertAll(module => PlaceFor(module, folder));
            Unload(folder);
            folder.Loaded = plugin;
            folder.Status = "Loaded.";
            plugin.Modules.Zip(places).ToList().ForEach(each => each.Second.Insert(each.Second.Adopt(each.First, each.First.Id)));
        }
        catch (Exception error)
        {
            LogIfUnexpected(error);
            var cause = error is FerruleException ? error : error.GetBaseException();
            folder.Status = $"{(folder.Loaded is null ? "Not loaded" : "Not replaced")}: {cause.Message}";
            throw new FerruleException($"Plugin {folder.Name}. {folder.Status}");
        }

        if (Station.Stage != StartStage.Stopped)
        {
            plugin.Modules.ForEach(module => module.LoadFirst());
            plugin.Modules.ForEach(module => module.TryEnable());
            Log(Severity.Notice, $"Plugin {folder.Name} is loaded.");
        }
    }

    private Branch PlaceFor(Module module, PluginFolder folder)
    {
        var branch = Station.Subsystems.Select(subsystem => subsystem.BranchFor(module)).OfType<Branch>().First();
        return branch.FindNode(module.Id) is Module taken && folder.Loaded?.Modules.Contains(taken) != true
            ? throw new FerruleException($"Another plugin already provides {taken.Path}.")
            : branch;
    }

    private void Unload(PluginFolder folder)
    {
        if (folder.Loaded is not { } plugin)
        {
            return;
        }

        var nodes = plugin.Modules.SelectMany(module => module.Subtree()).ToList();
        if (nodes.Find(node => node.IsModified) is { } unsaved)
        {
            throw new FerruleException($"{unsaved.Path} has unsaved changes. Save or discard them first.");
        }

        // All at once, so that a plugin with two modules is never left with one.
        Station.Leases.Retire(nodes);
        plugin.Modules.ForEach(module => module.Branch!.Detach(module));
        folder.Loaded = null;
        folder.Status = "Unloaded.";
    }
}
