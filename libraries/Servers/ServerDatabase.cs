using System.Data.Common;

namespace Ferrule.Modules.Servers;

/// <summary>What the databases on a server have in common.</summary>
internal abstract class ServerDatabase : Database
{
    protected const int UsualSeconds = 3;
    protected const int MostSeconds = 20;

    /// <summary>The driver's limit for a statement. It only ends work that the kernel has given up already.</summary>
    protected static int StatementSeconds => (int)DatabaseLink.LongestSilence.TotalSeconds + 5;

    protected override TimeSpan? Patience => TimeSpan.FromSeconds(PatienceSeconds);

    /// <summary>A query for the names of the tables.</summary>
    protected abstract string TablesQuery { get; }

    private int PatienceSeconds { get; set; } = UsualSeconds;

    /// <summary>Opens the database, creating it on the server if it is not there.</summary>
    public override DbConnection Connect()
    {
        try
        {
            return Open(Create(Address, inDatabase: true));
        }
        catch (DbException error) when (MissingDatabase(error) is { } creation)
        {
            using (var server = Open(Create(Address, inDatabase: false)))
            {
                using var command = server.CreateCommand();
                command.CommandText = creation;
                command.ExecuteNonQuery();
            }

            return Open(Create(Address, inDatabase: true));
        }
    }

    /// <summary>Makes a connection, not yet open, to the database of an address or only to its server.</summary>
    protected abstract DbConnection Create(string address, bool inDatabase);

    /// <summary>The statement that creates the database, if the error says that there is none.</summary>
    protected abstract string? MissingDatabase(DbException error);

    /// <summary>The seconds that an address gives the server to answer.</summary>
    protected abstract int SecondsOf(string address);

    /// <summary>Prepares a connection that has just been opened.</summary>
    protected virtual void SetUp(DbConnection connection)
    {
    }

    protected static List<T> ReadAll<T>(DbCommand command, string sql, Func<DbDataReader, T> read)
    {
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var all = new List<T>();
        while (reader.Read())
        {
            all.Add(read(reader));
        }

        return all;
    }

    protected string NamesOf(IEnumerable<Cell> columns) => string.Join(", ", columns.Select(column => Quote(column.Column)));

    protected override IReadOnlyList<string> ReadTableNames(DbConnection connection)
    {
        using var command = connection.CreateCommand();
        return [.. ReadAll(command, TablesQuery, row => row.GetString(0)).Order(StringComparer.Ordinal)];
    }

    protected override void OnEnable()
    {
        Create(Address, inDatabase: true).Dispose();
        PatienceSeconds = Math.Max(SecondsOf(Address), UsualSeconds);
        base.OnEnable();
    }

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == "ADDR")
        {
            Create(text, inDatabase: true).Dispose();
        }
    }

    private DbConnection Open(DbConnection connection)
    {
        try
        {
            connection.Open();
            SetUp(connection);
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }
}
