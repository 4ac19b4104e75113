namespace Ferrule.Kernel;

/// <summary>
/// The subsystem <c>BD</c>: the databases, and the rules by which rows are found in them and in the configuration file.
/// </summary>
public sealed class StorageSubsystem : Subsystem<DatabaseModule>
{
    /// <summary>The address of the working database, behind the configuration file.</summary>
    public const string Generic = "<gen>";

    /// <summary>The address of the configuration file.</summary>
    public const string File = "<cfg>";

    internal static readonly StoredTable SettingsTable = new("SYS", "");

    // Loading asks for a table once for each node in it, so tables are indexed for as long as the change lock is held.
    private readonly Dictionary<(object Store, StoredTable Table, string Columns), ILookup<string, Row>> indexes = [];

    /// <summary>Where the reads of the node that is being loaded are noted.</summary>
    private ContentReads? noted;

    /// <summary>The text that the indexes of its tables were made from.</summary>
    private ProjectText? indexed;

    internal StorageSubsystem(ConfigFile config)
        : base("Databases") => Config = config;

    /// <summary>All databases of all modules.</summary>
    public IEnumerable<Database> Databases => Modules.SelectMany(module => module.Databases);

    internal ConfigFile Config { get; }

    [Setting("SYSStPref", "Prefix settings with the station id", Place = SettingPlace.File, ReadOnly = true,
        Help = "Lets several stations keep their settings in one database.")]
    private bool PrefixesSettings { get; set; } = true;

    [Setting("TextOnly", "Keep the project in text alone", Place = SettingPlace.File, ReadOnly = true,
        Help = "Databases then serve history and procedures, and are not searched for nodes or settings.")]
    internal bool IsTextOnly { get; private set; }

    private string? WorkAddress => Station.WorkDatabase is "" or File or Generic or "*.*" ? null : Station.WorkDatabase;

    /// <summary>The database at <c>Module.Id</c>, or the working one for <c>&lt;gen&gt;</c>; null if there is none.</summary>
    public Database? FindDatabase(string address) =>
        (address is Generic or "*.*" ? WorkAddress : address)?.Split('.', 2) is [var module, var id]
            ? Modules.Find(module)?.Databases.Find(id)
            : null;

    /// <summary>The rows with these keys: the file's, then those of the database that the file does not hide.</summary>
    public IReadOnlyList<Row> Read(string address, StoredTable table, params Cell[] keys)
    {
        var rows = ReadFile(table, keys).ToList();
        if (DatabaseToRead(address) is { } database)
        {
            var hidden = rows.Select(row => row["ID"]).OfType<string>().ToHashSet();
            rows.AddRange(ReadDatabase(database, table, keys).Where(row => row["ID"] is not { } id || !hidden.Contains(id)));
        }

        Note(address, table, keys, rows);
        return rows;
    }

    /// <summary>Writes rows that belong to no node's save. They are on disk when this returns.</summary>
    public void Write(string address, Action<StorageChanges> write)
    {
        using var changing = Station.LockChanges();
        var changes = new StorageChanges(this) { Address = Normalise(address) };
        write(changes);
        changes.Commit();
    }

    /// <summary>The addresses at which a node can be stored.</summary>
    public IEnumerable<Choice> Addresses(bool onlyDatabases) =>
        (onlyDatabases ? [] : new[] { Generic, File }).Concat(Databases.Select(each => each.StorageId))
            .Select(id => new Choice(id));

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        foreach (var database in Databases)
        {
            database.SeparateCutTables();
        }
    }

    internal IEnumerable<Choice> TableAddresses() => Databases.Where(database => database.IsEnabled)
        .SelectMany(database => database.TableNames().Select(table => new Choice($"{database.StorageId}.{table}")));

    /// <summary>Enables the databases. One may list others, so this goes on until no new one appears.</summary>
    internal void OpenDatabases()
    {
        var tried = new HashSet<Database>();
        LoadFirst();
        while (Databases.Where(each => each.EnablesAtStart && tried.Add(each)).ToList() is { Count: > 0 } found)
        {
            found.ForEach(database => database.TryEnable());
            LoadMissing();
        }

        if (WorkAddress is not null && FindDatabase(Generic) is null)
        {
            Station.Report(Station, 0, $"WorkDB names '{WorkAddress}', but there is no such database.");
        }
    }

    internal Row? ReadOne(string address, StoredTable table, Cell[] keys) =>
        Read(address, table, keys) is [var first, ..] ? first : null;

    internal IEnumerable<Row> ReadEverywhere(StoredTable table, Cell[] keys)
    {
        var work = FindDatabase(Generic);
        var databases = Databases.Where(each => each.IsEnabled && !IsTextOnly).OrderBy(each => each != work).ToList();
        var rows = ReadFile(table, keys).Concat(databases.SelectMany(database => ReadDatabase(database, table, keys)));
        Note(null, table, keys, rows);
        return rows;
    }

    /// <summary>Runs a node's loading, and returns what it read; null if nothing.</summary>
    internal ContentReads? NoteReads(Action load)
    {
        var outer = noted;
        noted = new ContentReads();
        try
        {
            load();
            return noted.IsEmpty ? null : noted;
        }
        finally
        {
            noted = outer;
        }
    }

    internal IEnumerable<Row> ReadFile(StoredTable table, Cell[] keys)
    {
        var text = Config.Text;
        if (text != indexed && Station.IsChanging)
        {
            indexes.Clear();
            indexed = text;
        }

        return Select(Config, table, keys, () => text.Rows(ProjectText.PathOf(table)));
    }

    /// <summary>A setting as it is stored, with any variables still in it.</summary>
    internal (string? Text, SourceLine Line) ReadSetting(Node node, Setting setting)
    {
        var inFile = Config.Text.ReadSetting(node.Path, setting.Column);
        if (inFile.Text is not null || setting.Declared.Place == SettingPlace.File || DatabaseToRead(Generic) is not { } work)
        {
            return inFile;
        }

        return (ReadDatabase(work, SettingsTable, SettingKeys(node, setting)).FirstOrDefault()?["val"], default);
    }

    internal Cell[] SettingKeys(Node node, Setting setting) =>
    [
        Cell.Key("user", IRights.Root),
        Cell.Key("id", $"{(PrefixesSettings ? $"{Station.Id}/" : "")}{node.Path}/{setting.Column}"),
    ];

    internal string Normalise(string address) => address switch
    {
        "" or "*.*" or Generic => Generic,
        File => File,
        _ => FindDatabase(address)?.StorageId ?? throw new FerruleException($"There is no database '{address}'."),
    };

    internal bool IsAvailable(string address) => MeansText(address) || FindDatabase(address) is { IsEnabled: true };

    /// <summary>
    /// The database behind an address, if it is enabled. Children of a node in the file may be in the working one.
    /// </summary>
    internal Database? DatabaseToRead(string address)
    {
        if (IsTextOnly && MeansText(address))
        {
            return null;
        }

        return FindDatabase(address == File ? Generic : address) is { IsEnabled: true } database ? database : null;
    }

    /// <summary>The database that takes a row; null if the file does.</summary>
    internal Database? DatabaseToWrite(string address)
    {
        if (MeansText(address))
        {
            return null;
        }

        var name = address == Generic ? WorkAddress : address;
        return DatabaseToRead(address)
            ?? throw new FerruleException($"Database '{name}' is not enabled, so nothing can be stored in it.");
    }

    /// <summary>The database in which a node that has moved leaves rows behind, if any.</summary>
    internal string? DatabaseLeft(string from, string to) =>
        !MeansText(from) && FindDatabase(from) is { IsEnabled: true } old && (to == File || FindDatabase(to) != old)
            ? old.StorageId
            : null;

    internal void ForgetReads()
    {
        if (Station.IsChanging)
        {
            indexes.Clear();
        }
    }

    internal bool MeansText(string address) => address == File || (address == Generic && (WorkAddress is null || IsTextOnly));

    private void Note(string? address, StoredTable table, Cell[] keys, IEnumerable<Row> rows)
    {
        if (Station.IsChanging)
        {
            noted?.Add(address, table, keys, rows);
        }
    }

    private IEnumerable<Row> ReadDatabase(Database database, StoredTable table, Cell[] keys) =>
        Select(database, table, keys, () =>
            database.Read(table.Name, database == FindDatabase(Generic) ? Generic : database.StorageId));

    private IEnumerable<Row> Select(object store, StoredTable table, Cell[] keys, Func<IEnumerable<Row>> read)
    {
        if (keys.Length == 0)
        {
            return read();
        }

        var wanted = Row.Key(keys);
        if (!Station.IsChanging)
        {
            return read().Where(row => row.KeyOf(keys) == wanted);
        }

        var name = (store, table, string.Join(',', keys.Select(key => key.Column)));
        if (!indexes.TryGetValue(name, out var index))
        {
            index = read().ToLookup(row => row.KeyOf(keys));
            indexes[name] = index;
        }

        return index[wanted];
    }
}
