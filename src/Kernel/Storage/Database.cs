using System.Data.Common;

namespace Ferrule.Kernel;

/// <summary>What a statement returned, as text.</summary>
/// <param name="Columns">The names of the columns; none if the statement returns no rows.</param>
/// <param name="Rows">The rows, with null for NULL.</param>
public sealed record SqlResult(IReadOnlyList<string> Columns, IReadOnlyList<IReadOnlyList<string?>> Rows);

/// <summary>
/// A database behind an ADO.NET connection. A module says how to connect and how its SQL differs; the kernel builds the
/// statements. The project's tables and users' SQL share one connection, so they never compete for a lock.
/// </summary>
public abstract partial class Database : NamedNode
{
    /// <summary>The most cells that a user's statement may return.</summary>
    private const int MaxResultCells = 5_000_000;

    private readonly List<DatabaseLink> links = [];
    private readonly DatabaseLink main;
    private bool hasGivenSettings;

    /// <summary>Makes the node.</summary>
    protected Database() => links.Add(main = new DatabaseLink(this));

    /// <summary>Where the database is, in the module's syntax.</summary>
    [Setting("ADDR", "Address")]
    public virtual string Address { get; set; } = "";

    /// <summary>The encoding of the database's text.</summary>
    [Setting("CODEPAGE", "Code page")]
    public string CodePage { get; set; } = "UTF-8";

    /// <summary>The storage address: <c>Module.Id</c>.</summary>
    public string StorageId => $"{Parent!.Id}.{Id}";

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart =>
        WantsEnabling || Station.Storage.FindDatabase(StorageSubsystem.Generic) == this;

    /// <inheritdoc/>
    public override string Status => IsEnabled && main.Trouble is { } trouble ? trouble : base.Status;

    /// <summary>
    /// For how long a silent server may hold up a change to the station. Null for a database inside the process, which has
    /// a single connection that is never replaced.
    /// </summary>
    protected internal virtual TimeSpan? Patience => null;

    /// <summary>False while the database is yet to be created, which then happens at the first write.</summary>
    protected virtual bool Exists => true;

    /// <summary>
    /// Statements to run on a server before and after a user's SQL, so that it has the settings that the user expects and changes
    /// none that the kernel's own statements need.
    /// </summary>
    protected internal virtual (string? Before, string? After) AroundUserSql => default;

    internal CutTables CutTables { get; } = new();

    internal override bool RetriesStart => true;

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; } = true;

    /// <summary>Runs a user's SQL. A change is durable when this returns.</summary>
    public SqlResult Query(string sql)
    {
        Station.Storage.ForgetReads();
        return main.Use(session => session.Query(sql, MaxResultCells));
    }

    /// <summary>The names of the tables.</summary>
    public IReadOnlyList<string> TableNames() => Exists ? main.Use(session => ReadTableNames(session.Connection)) : [];

    /// <summary>A way to the database for heavy work, which does not hold up the project's. The caller disposes it.</summary>
    public DatabaseLink OpenLink()
    {
        lock (links)
        {
            links.Add(new DatabaseLink(this, Patience is null ? main : null));
            return links[^1];
        }
    }

    /// <summary>Opens a new connection, which the caller disposes. Errors must not repeat a password.</summary>
    public abstract DbConnection Connect();

    /// <summary>A table's or column's name as it is written in a statement.</summary>
    public virtual string Quote(string name) => $"\"{name.Replace("\"", "\"\"")}\"";

    /// <summary>
    /// Whether the database keeps a table's or column's name whole. The kernel shortens others to 58 bytes, with a hash.
    /// </summary>
    protected internal virtual bool KeepsName(string name) => true;

    /// <summary>The SQL type, with its default, of a new column that has to hold the cell's text.</summary>
    protected internal abstract string ColumnType(Cell column);

    /// <summary>Lists the tables.</summary>
    protected abstract IReadOnlyList<string> ReadTableNames(DbConnection connection);

    /// <summary>Lists a table's columns, using the given command; none if there is no such table.</summary>
    protected internal abstract IReadOnlyList<TableColumn> ReadColumns(DbCommand command, string table);

    /// <summary>The clause of ALTER TABLE that gives a column the type of <see cref="ColumnType"/>.</summary>
    protected internal virtual string WideningClause(Cell column) =>
        throw new FerruleException($"Column {column.Column} cannot hold '{FieldText.Shorten(column.Text)}'.");

    /// <summary>The clause of ALTER TABLE that drops the primary key; null if the table has to be copied for that.</summary>
    protected internal virtual string? DropKeyClause(string table) => null;

    /// <summary>The condition that a column holds exactly a parameter's text, whatever the column's collation.</summary>
    protected internal virtual string SameText(string column, string parameter) => $"{column} = {parameter}";

    /// <summary>Writes rows in the database's own fast way. Returns false, having done nothing, if it has none.</summary>
    /// <param name="command">A new command, in the transaction that the rows belong to.</param>
    /// <param name="rows">The rows, of which no two have the same key.</param>
    /// <param name="replace">Whether they replace stored rows of the same key. Otherwise such a row is an error.</param>
    protected internal virtual bool TryWriteInBulk(DbCommand command, BulkRows rows, bool replace) => false;

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        if (Exists)
        {
            main.Open();
        }
    }

    internal List<Row> Read(string table, string source) => Exists ? main.Use(session => session.ReadRows(table, source)) : [];

    internal void Apply(List<RowChange> changes) => main.Use(session => session.Apply(changes));

    internal IReadOnlyList<string> ListTables(DbConnection connection) => ReadTableNames(connection);

    /// <summary>Called once the nodes that are stored here have been loaded.</summary>
    internal void SeparateCutTables()
    {
        if (IsEnabled && CutTables.AreWaiting)
        {
            Contain(() => main.Use(CutTables.Separate), "The tables with long names could not be copied");
        }
    }

    internal void Forget(DatabaseLink link)
    {
        lock (links)
        {
            links.Remove(link);
        }
    }

    // A database that comes up late holds nodes and settings that the station has not seen.
    private protected override void OnEnabledByStation()
    {
        if (Station.Stage != StartStage.Stopped)
        {
            Station.LoadMissing();
            SeparateCutTables();
            if (Station.Storage.FindDatabase(StorageSubsystem.Generic) == this && !hasGivenSettings)
            {
                Station.ReloadLooseSettings();
            }
        }

        hasGivenSettings = true;
    }

    private protected override void OnDisabling()
    {
        // A connection may be on its way although the node never came up.
        if (!IsEnabled)
        {
            main.Close();
        }
    }

    private protected override void OnDisabled()
    {
        DatabaseLink[] open;
        lock (links)
        {
            open = [.. links];
        }

        Array.ForEach(open, link => link.Close());
    }
}
