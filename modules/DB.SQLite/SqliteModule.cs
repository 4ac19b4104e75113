using System.Data.Common;
using Ferrule.Modules.Sqlite;
using Microsoft.Data.Sqlite;

[assembly: FerruleModule<SqliteModule>]

namespace Ferrule.Modules.Sqlite;

internal sealed class SqliteModule() : DatabaseModule("SQLite", "SQLite")
{
    protected override Database CreateDatabase() => new SqliteDatabase();
}

internal sealed partial class SqliteDatabase : Database
{
    private const string InMemory = ":memory:";
    private const int LockWaitSeconds = 20;

    [Setting("ADDR", "File", NotCopied = true, Help = "The database's file, or :memory:. It is created at the first save.")]
    public override string Address { get; set; } = "";

    protected override bool Exists => FileName is null || File.Exists(FileName);

    private string? FileName =>
        Address.Split(';')[0].Trim() is { Length: > 0 } name and not InMemory ? Station.ResolvePath(name) : null;

    public override DbConnection Connect()
    {
        // Created here, because SQLite would let every user of the machine read the passwords in it.
        if (FileName is { } file && !File.Exists(file))
        {
            Directory.CreateDirectory(System.IO.Path.GetDirectoryName(file)!);
            DurableFile.CreatePrivate(file).Dispose();
        }

        var connection = new SqliteConnection(OptionsFor(FileName ?? InMemory));
        try
        {
            connection.Open();
            SQLitePCL.raw.sqlite3_set_authorizer(connection.Handle, (SQLitePCL.strdelegate_authorizer)Authorize, null);

            // The rollback journal keeps a project in one file, which can be copied and which OpenSCADA can open.
            using var command = connection.CreateCommand();
            command.CommandText = "PRAGMA synchronous = EXTRA; SELECT count(*) FROM sqlite_master";
            command.ExecuteNonQuery();
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    private static string OptionsFor(string file) =>
        new SqliteConnectionStringBuilder { DataSource = file, Pooling = false, DefaultTimeout = LockWaitSeconds }.ToString();

    /// <summary>
    /// ATTACH and VACUUM INTO would let a statement read or create any file. A plain VACUUM attaches no named one.
    /// </summary>
    private static int Authorize(object state, int action, string? file, string? second, string? database, string? trigger) =>
        action == SQLitePCL.raw.SQLITE_ATTACH && file is not ("" or InMemory)
            ? SQLitePCL.raw.SQLITE_DENY
            : SQLitePCL.raw.SQLITE_OK;

    protected override void OnEnable()
    {
        if (Address.Trim().Length == 0)
        {
            throw new FerruleException(
                $"No file is named. Give one, or {InMemory} for a database that is lost when the station stops.");
        }

        base.OnEnable();
    }

    protected override string ColumnType(Cell column) => column.Type switch
    {
        DataType.Integer or DataType.Boolean => "INTEGER",
        DataType.Real => "DOUBLE",
        _ => column.IsKey ? "TEXT DEFAULT ''" : "TEXT",
    };

    protected override IReadOnlyList<string> ReadTableNames(DbConnection connection)
    {
        using var command = connection.CreateCommand();
        command.CommandText = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY name";
        using var reader = command.ExecuteReader();
        return [.. reader.Cast<DbDataRecord>().Select(row => row.GetString(0))];
    }

    protected override IReadOnlyList<TableColumn> ReadColumns(DbCommand command, string table)
    {
        command.CommandText = "SELECT name, upper(type), pk FROM pragma_table_info(@table)";
        command.Parameters.Add(new SqliteParameter("@table", table));
        using var reader = command.ExecuteReader();
        var columns = new List<TableColumn>();
        while (reader.Read())
        {
            var type = reader.GetString(1) switch
            {
                "INTEGER" or "INT" => DataType.Integer,
                "DOUBLE" or "REAL" => DataType.Real,
                _ => DataType.String,
            };
            columns.Add(new TableColumn(reader.GetString(0), type, reader.GetInt32(2) > 0) { TakesAnyType = true });
        }

        return columns;
    }
}
