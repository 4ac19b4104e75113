namespace Ferrule.Kernel;

/// <summary>
/// What one save or deletion writes. Each storage takes its share in one durable transaction, and gives it back if another fails.
/// Missing tables and columns are created, and columns that are not mentioned keep their values.
/// </summary>
public sealed class StorageChanges
{
    private readonly StorageSubsystem storage;
    private readonly Dictionary<Database, List<RowChange>> toDatabases = [];
    private readonly List<RowChange> toFile = [];
    private readonly List<SettingChange> fileSettings = [];
    private readonly List<Action> afterCommit = [];

    internal StorageChanges(StorageSubsystem storage) => this.storage = storage;

    internal StorageSubsystem Storage => storage;

    /// <summary>If set, rows to store are only listed here, and deletions are ignored.</summary>
    internal List<RowChange>? Listed { get; init; }

    /// <summary>The storage of the node that is being asked for its rows.</summary>
    internal string Address { get; set; } = StorageSubsystem.Generic;

    /// <summary>The storage that the node is leaving, from which its unknown columns come along.</summary>
    internal string? MovingFrom { get; set; }

    internal bool SparesFile { get; init; }

    /// <summary>
    /// Whether <see cref="Replace"/> leaves out rows that are stored already, so that saving often writes little.
    /// </summary>
    internal bool SkipsUnchanged { get; set; }

    /// <summary>How many rows are to be stored or deleted.</summary>
    internal int Count => toFile.Count + toDatabases.Values.Sum(rows => rows.Count);

    internal int CountInText => toFile.Count;

    /// <summary>Adds a row, or updates the one with the same key cells.</summary>
    public void Put(StoredTable table, params Cell[] cells)
    {
        if (Listed is not null)
        {
            Listed.Add(new RowChange(table, cells, IsDeletion: false));
            return;
        }

        var keys = Array.FindAll(cells, cell => cell.IsKey);
        var inFile = storage.ReadFile(table, keys).FirstOrDefault();
        var database = DatabaseFor(inFile);
        if (database is not null && Array.Exists(cells, cell => cell.HoldsSecret))
        {
            throw new FerruleException(
                $"'{keys[0].Text}' uses a secret of the site, so it can be stored only in {StorageSubsystem.File}.");
        }

        var left = MovingFrom is null ? (database is null ? null : inFile) : storage.ReadOne(MovingFrom, table, keys);
        if (left is not null)
        {
            var unknown = left.Columns.Where(column => !Array.Exists(cells, cell => cell.Column == column));
            cells = [.. cells, .. unknown.Where(column => left[column] is { Length: > 0 })
                .Select(column => new Cell(column, left[column]!))];
        }

        ListFor(database).Add(new RowChange(table, cells, IsDeletion: false));

        // The file's row would hide the one in the database.
        if (database is not null && inFile is not null)
        {
            toFile.Add(new RowChange(table, keys, IsDeletion: true));
        }
    }

    /// <summary>Deletes the rows that have these key cells, of which there is at least one.</summary>
    public void Delete(StoredTable table, params Cell[] keys)
    {
        ArgumentOutOfRangeException.ThrowIfZero(keys.Length);
        if (Listed is not null)
        {
            return;
        }

        var deletion = new RowChange(table, keys, IsDeletion: true);
        if (!SparesFile && storage.ReadFile(table, keys).Any())
        {
            toFile.Add(deletion);
        }

        var database = Address == StorageSubsystem.File ? storage.DatabaseToRead(Address) : storage.DatabaseToWrite(Address);
        if (database is not null)
        {
            ListFor(database).Add(deletion);
        }
    }

    /// <summary>
    /// Makes <paramref name="rows"/> the only ones with the <paramref name="scope"/> keys. Each has the key <c>ID</c>.
    /// </summary>
    public void Replace(StoredTable table, Cell[] scope, IEnumerable<Cell[]> rows)
    {
        var stored = Listed is null ? storage.Read(Address, table, scope) : [];
        var stale = stored.DistinctBy(row => row["ID"] ?? "").ToDictionary(row => row["ID"] ?? "");
        foreach (var row in rows)
        {
            stale.Remove(Array.Find(row, cell => cell.Column == "ID").Text, out var known);
            if (!SkipsUnchanged || known is null || !Array.TrueForAll(row, cell => known[cell.Column] == cell.Text))
            {
                Put(table, [.. scope, .. row]);
            }
        }

        foreach (var id in stale.Keys)
        {
            Delete(table, [.. scope, Cell.Key("ID", id)]);
        }
    }

    /// <summary>The database that takes a row; null if the text does.</summary>
    internal Database? DatabaseFor(Row? inFile) =>
        Address == StorageSubsystem.Generic && inFile is not null ? null : storage.DatabaseToWrite(Address);

    /// <summary>
    /// Takes back those of the text's latest changes that a node just loaded from the text would make too. The text says the
    /// same already, in its own way: without defaults, say, or with 1.0 for 1.
    /// </summary>
    internal void LeaveOut(int from, StorageChanges same)
    {
        var wanted = toFile[from..];
        var known = same.toFile.DistinctBy(Identity).ToDictionary(Identity);
        var isReordered = !wanted.Select(Identity).SequenceEqual(same.toFile.Select(Identity));
        toFile.RemoveRange(from, wanted.Count);
        foreach (var change in wanted)
        {
            var implied = known.GetValueOrDefault(Identity(change))?.Cells
                .Where(cell => !isReordered || cell.Column != TableEditor.PositionColumn).ToHashSet() ?? [];
            if (implied.IsSupersetOf(change.Cells))
            {
                continue;
            }

            var isStored = storage.ReadFile(change.Table, change.Keys).Any();
            var cells = Array.ConvertAll(change.Cells, cell => cell with { IsImplied = isStored && implied.Contains(cell) });
            toFile.Add(change with { Cells = cells });
        }

        static (StoredTable, string, bool) Identity(RowChange change) => (change.Table, Row.Key(change.Keys), change.IsDeletion);
    }

    internal void PutSetting(Node node, Setting setting)
    {
        var text = setting.Read(node);
        var belongsInFile = setting.Declared.Place == SettingPlace.File
            || storage.Config.Text.ReadSetting(node.Path, setting.Column).Text is not null;
        if (!belongsInFile && storage.DatabaseToWrite(StorageSubsystem.Generic) is { } database)
        {
            Cell[] cells = [.. storage.SettingKeys(node, setting), new Cell("val", text)];
            ListFor(database).Add(new RowChange(StorageSubsystem.SettingsTable, cells, IsDeletion: false));
        }
        else
        {
            fileSettings.Add(new SettingChange(node.Path, setting.Column, text, VariableRules.MayHoldSecret(setting)));
        }
    }

    /// <summary>Has something done once all the changes are stored, and not if they fail.</summary>
    internal void AfterCommit(Action action) => afterCommit.Add(action);

    internal void Commit()
    {
        storage.ForgetReads();
        var writesFile = toFile.Count > 0 || fileSettings.Count > 0;
        var left = toDatabases.Count + (writesFile ? 1 : 0);
        var applied = new List<(Database Database, List<RowChange> Undo)>();
        try
        {
            foreach (var (database, changes) in toDatabases)
            {
                var undo = --left > 0 ? RowRollback.Prepare(database, changes) : [];
                database.Apply(changes);
                applied.Add((database, undo));
            }

            // The file goes last, so that a row moving out of it is never in neither place.
            if (writesFile)
            {
                storage.Config.Apply(toFile, fileSettings);
            }
        }
        catch
        {
            applied.ForEach(each => each.Database.Contain(
                () => each.Database.Apply(each.Undo), "Its share of a save that failed elsewhere could not be taken back"));
            throw;
        }

        afterCommit.ForEach(action => action());
    }

    private List<RowChange> ListFor(Database? database)
    {
        if (database is null)
        {
            return toFile;
        }

        toDatabases.TryAdd(database, []);
        return toDatabases[database];
    }
}
