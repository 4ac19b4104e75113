using System.Data;
using System.Data.Common;

namespace Ferrule.Kernel;

/// <summary>What a statement returned, as text.</summary>
/// <param name="Columns">The names of the columns; none if the statement returns no rows.</param>
/// <param name="Rows">The rows, with null for NULL.</param>
public sealed record SqlResult(IReadOnlyList<string> Columns, IReadOnlyList<IReadOnlyList<string?>> Rows);

/// <summary>
/// A database behind an ADO.NET connection. A module says how to connect and how its SQL differs; the kernel builds the
/// statements. There is one connection, used by one thread at a time, so the station never competes with itself for a lock.
/// </summary>
public abstract partial class Database : NamedNode
{
    /// <summary>The most cells that a user's statement may return.</summary>
    private const int MaxResultCells = 5_000_000;

    private readonly Lock gate = new();
    private DbConnection? connection;

    /// <summary>Where the database is, in the module's syntax.</summary>
    [Setting("ADDR", "Address")]
    public virtual string Address { get; set; } = "";

    /// <summary>The encoding of the database's text.</summary>
    [Setting("CODEPAGE", "Code page")]
    public string CodePage { get; set; } = "UTF-8";

    /// <summary>The storage address: <c>Module.Id</c>.</summary>
    public string StorageId => $"{Parent!.Id}.{Id}";

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsEnabling || Station.Storage.FindDatabase(StorageSubsystem.Generic) == this;

    /// <summary>False while the database is yet to be created, which then happens at the first write.</summary>
    protected virtual bool Exists => true;

    internal override bool RetriesStart => true;

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; } = true;

    /// <summary>Runs a user's SQL. A change is durable when this returns.</summary>
    public SqlResult Query(string sql) => Use(open =>
    {
        Station.Storage.ForgetReads();
        var (columns, rows) = new SqlSession(this, open).Query(sql, MaxResultCells);
        return new SqlResult(columns, rows);
    });

    /// <summary>The names of the tables.</summary>
    public IReadOnlyList<string> TableNames() => Exists ? Use(ReadTableNames) : [];

    /// <summary>Opens a new connection, which the caller disposes. Errors must not repeat a password.</summary>
    public abstract DbConnection Connect();

    /// <summary>A table's or column's name as it is written in a statement.</summary>
    public virtual string Quote(string name) => $"\"{name.Replace("\"", "\"\"")}\"";

    /// <summary>The SQL type, with its default, of a new column.</summary>
    protected internal abstract string ColumnType(Cell column);

    /// <summary>Lists the tables.</summary>
    protected abstract IReadOnlyList<string> ReadTableNames(DbConnection connection);

    /// <summary>Lists a table's columns with their types and keys, using the given command; none if there is no such table.</summary>
    protected internal abstract IReadOnlyList<Cell> ReadColumns(DbCommand command, string table);

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        lock (gate)
        {
            connection = Exists ? Explained(Connect) : null;
        }
    }

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        lock (gate)
        {
            connection?.Dispose();
            connection = null;
        }
    }

    internal List<Row> Read(string table, string source) => Exists ? Use(open => new SqlSession(this, open).Read(table, source)) : [];

    internal void Apply(List<RowChange> changes) => Use(open =>
    {
        using var transaction = open.BeginTransaction();
        using var session = new SqlSession(this, open, transaction);
        session.Apply(changes);
        transaction.Commit();
        return true;
    });

    // A database that comes up late holds nodes that the station has not seen.
    private protected override void OnEnabledByStation()
    {
        if (Station.Stage == StartStage.Listeners)
        {
            Station.LoadMissing();
        }
    }

    private T Use<T>(Func<DbConnection, T> work) => Explained(() =>
    {
        lock (gate)
        {
            if (!IsEnabled)
            {
                throw new FerruleException($"Database '{StorageId}' is not enabled.");
            }

            if (connection is not { State: ConnectionState.Open })
            {
                connection?.Dispose();
                connection = Connect();
            }

            return work(connection);
        }
    });

    private T Explained<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is DbException or InvalidOperationException or IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"Database '{StorageId}': {error.Message}", error);
        }
    }
}
