namespace Ferrule.Kernel;

// How a node and its children come from storage.
public abstract partial class Node
{
    internal const string OptionsColumn = "A_PRMS";

    private string? storage;
    private string? savedStorage;
    private string? storedOptions;
    private HashSet<string>? translatedColumns;

    /// <summary>For a node without a row: each setting's default, and its value when last loaded or saved.</summary>
    private Dictionary<string, (string Default, string Stored)>? looseSettings;

    /// <summary>Where the node is saved: <c>&lt;gen&gt;</c>, <c>&lt;cfg&gt;</c> or <c>Module.Database</c>.</summary>
    public string StorageAddress =>
        storage ?? (Branch is { HasOwnStorage: false } ? Parent!.StorageAddress : StorageSubsystem.Generic);

    /// <summary>The line of the configuration file that holds the node's row, or 0.</summary>
    internal int SourceLine { get; private set; }

    /// <summary>Discards the unsaved changes of the node and all below it.</summary>
    /// <param name="force">Whether to read unmodified nodes again too.</param>
    public void Load(bool force = false)
    {
        using var changing = Station.LockChanges();
        Station.Storage.Config.Refresh();
        Row? row = null;
        if (Kind is not null)
        {
            var rows = Kind.Rows();
            storage = savedStorage;
            row = Station.Storage.ReadOne(StorageAddress, rows.Table, [.. rows.Scope, Cell.Key(rows.IdColumn, Id)]);
            if (row is null && !IsBuiltIn)
            {
                throw new FerruleException($"{Path} has not been saved yet, so there is nothing to load.");
            }
        }

        Reload(row, force);
    }

    /// <summary>Reads what the node keeps besides its settings, with <see cref="ReadRows"/>.</summary>
    protected internal virtual void OnLoad()
    {
    }

    /// <summary>The rows of a table in the node's storage that have these keys.</summary>
    protected internal IReadOnlyList<Row> ReadRows(StoredTable table, params Cell[] keys) =>
        Station.Storage.Read(StorageAddress, table, keys);

    /// <summary>The first load of a node that has no row, and of all below it.</summary>
    internal void LoadFirst()
    {
        LoadLooseSettings();
        LoadContent();
    }

    /// <summary>Adds the stored children, at any depth, that the tree does not have yet.</summary>
    internal void LoadMissing()
    {
        LoadChildren(LoadBelow, dropUnsaved: false);

        static void LoadBelow(Node child, Row? row)
        {
            // The station made a stand-in, such as root with no stored password, while the database was out of reach.
            if (row is not null
                && child is { IsBuiltIn: true, savedStorage: null, IsModified: false, Branch.HasOwnStorage: true })
            {
                child.savedStorage = row.Source;
                child.ReloadSelf(row);
            }

            child.LoadMissing();
        }
    }

    /// <summary>
    /// Reads the settings of the station, its subsystems and its modules again, where they have no unsaved changes.
    /// </summary>
    internal void ReloadLooseSettings()
    {
        foreach (var node in Subtree().Where(each => each is { looseSettings.Count: > 0, IsModified: false }).ToList())
        {
            node.Guard(() => node.ReloadSelf(null));
        }
    }

    internal void LoadLooseSettings()
    {
        looseSettings ??= [];
        foreach (var setting in Settings)
        {
            var byDefault = looseSettings.TryGetValue(setting.Column, out var known) ? known.Default : setting.Read(this);
            var (text, line) = Station.Storage.ReadSetting(this, setting);
            Assign(setting, Station.Override(this, setting) ?? text, () => byDefault, line);
            looseSettings[setting.Column] = (byDefault, setting.Read(this));
        }
    }

    /// <summary>Takes the settings of a row. What the row lacks gets its default.</summary>
    internal void ApplyRow(Row row, bool isNew)
    {
        SourceLine = row.Line;
        storedOptions = row[OptionsColumn];
        translatedColumns = null;
        var options = ParseOptions();
        Node? blank = null;
        foreach (var setting in Settings)
        {
            var text = setting.Declared.Place switch
            {
                SettingPlace.Option => (string?)options?.Attribute(setting.Column),
                SettingPlace.OptionElement => (string?)options?.Element(setting.Column),
                _ => Translate(row, setting) ?? row[setting.Column],
            };
            Assign(setting, text, isNew ? null : () => setting.Read(blank ??= Branch!.Make(Id, Kind!)), row.Line);
        }
    }

    private static string? IdOf(Row row, RowSource rows) => row[rows.IdColumn]?.Trim() is { Length: > 0 } id ? id : null;

    private void Reload(Row? row, bool force)
    {
        if (IsModified || force)
        {
            ReloadSelf(row);
        }

        LoadChildren((child, childRow) => child.Reload(childRow, force), dropUnsaved: true);
    }

    private void ReloadSelf(Row? row)
    {
        var before = Settings.Select(setting => setting.Read(this)).ToList();
        if (row is null && Kind is null)
        {
            LoadLooseSettings();
        }
        else
        {
            storage = savedStorage;
            ApplyRow(row ?? new Row([], []), isNew: false);
        }

        var changed = Settings.Where((setting, index) => setting.Read(this) != before[index]).ToList();
        var wasModified = IsModified;
        IsModified = false;
        if (wasModified || changed.Exists(setting => !setting.Declared.Live))
        {
            Guard(() => Reconfigure(OnLoad, null));
        }

        changed.ForEach(NotifySettingChanged);
    }

    private void LoadContent()
    {
        Guard(OnLoad);
        if (branches.Length > 0)
        {
            LoadChildren((child, _) => child.LoadExisting(), dropUnsaved: false);
        }
    }

    private void LoadExisting()
    {
        if (Kind is null)
        {
            LoadFirst();
        }
    }

    private void LoadChildren(Action<Node, Row?> loadExisting, bool dropUnsaved)
    {
        foreach (var branch in branches.Where(each => !each.IsVirtual))
        {
            var unmatched = branch.Nodes.ToHashSet();
            var complete = true;
            foreach (var kind in branch.Kinds)
            {
                complete &= Guard(() => LoadKind(branch, kind, unmatched, loadExisting));
            }

            // A child whose database cannot be read just now is not an unsaved one.
            foreach (var child in branch.Nodes.Where(unmatched.Contains))
            {
                if (child.Kind is null || child.IsBuiltIn || !dropUnsaved)
                {
                    loadExisting(child, null);
                }
                else if (complete && Station.Storage.IsAvailable(child.savedStorage ?? StorageAddress))
                {
                    Guard(() => branch.Detach(child));
                }
            }
        }
    }

    private void LoadKind(Branch branch, ChildKind kind, HashSet<Node> unmatched, Action<Node, Row?> loadExisting)
    {
        var rows = kind.Rows();
        var found = branch.HasOwnStorage
            ? Station.Storage.ReadEverywhere(rows.Table, rows.Scope)
            : ReadRows(rows.Table, rows.Scope);
        foreach (var row in found)
        {
            if (IdOf(row, rows) is not { } id)
            {
                Station.Report(this, row.Line, $"A row of table {rows.Table.Name} has no {rows.IdColumn} and is skipped.");
            }
            else if (branch.FindNode(id) is not { } existing)
            {
                LoadChild(branch, kind, id, row);
            }
            else if (unmatched.Remove(existing))
            {
                loadExisting(existing, row);
            }
            else if (row.Line > 0)
            {
                Station.Report(existing, row.Line, $"'{id}' is defined again here; the first definition is used.");
            }
        }
    }

    private void LoadChild(Branch branch, ChildKind kind, string id, Row row)
    {
        var child = branch.Make(id, kind);
        if (branch.HasOwnStorage)
        {
            child.storage = row.Source;
            child.savedStorage = row.Source;
        }

        child.ApplyRow(row, isNew: true);
        branch.Insert(child);
        child.LoadContent();
        if (Station.Stage >= branch.Stage && this is not ActiveNode { IsEnabled: false })
        {
            ActiveNode.EnableTree(child);
        }
    }

    private string? Translate(Row row, Setting setting)
    {
        if (setting.Declared.Translatable
            && Station.TranslationLanguage is { } language
            && row[$"{language}#{setting.Column}"] is { Length: > 0 } translated)
        {
            (translatedColumns ??= []).Add(setting.Column);
            return translated;
        }

        return null;
    }

    private XElement? ParseOptions()
    {
        badSettings?.Remove(OptionsColumn);
        try
        {
            return string.IsNullOrWhiteSpace(storedOptions) ? null : WireXml.Parse(storedOptions);
        }
        catch (FormatException error)
        {
            Refuse(OptionsColumn, storedOptions!, error.Message, SourceLine);
            return null;
        }
    }

    private void Assign(Setting setting, string? text, Func<string>? byDefault, int line)
    {
        badSettings?.Remove(setting.Column);

        // OpenSCADA's tables fill unset columns with empty text, whatever their type.
        if (string.IsNullOrWhiteSpace(text) && (setting.Type != FieldType.Text || setting.Choices is not null))
        {
            text = text is not null && setting.Type == FieldType.Boolean ? "0" : null;
        }

        try
        {
            if (text is null)
            {
                if (byDefault is not null)
                {
                    Restore(setting, byDefault());
                }
            }
            else if (setting.Write(this, text) is { } remark)
            {
                Station.Report(this, line, $"{setting.Column}: {remark}", Severity.Warning);
            }
        }
        catch (FerruleException error)
        {
            Refuse(setting.Column, text ?? "", error.Message, line);
        }
    }

    private void Refuse(string column, string text, string why, int line)
    {
        Station.Report(this, line, $"{column}: {why}");

        // A subsystem or module runs on with the default; anything that stands for equipment does not.
        if (Kind is not null)
        {
            (badSettings ??= [])[column] = (text, $"{column}: {why}");
        }
    }

    private bool Guard(Action load)
    {
        try
        {
            load();
            return true;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            Station.Report(this, SourceLine, error.Message);
            return false;
        }
    }
}
