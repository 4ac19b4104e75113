using System.Data.Common;
using Microsoft.Data.Sqlite;
using Modules.MyModule;

[assembly: FerruleModule<MyModuleDatabases>]

namespace Modules.MyModule;

internal sealed class MyModuleDatabases() : DatabaseModule("MyModule", "MyModule databases")
{
    protected override Database CreateDatabase() => new MyModuleDatabase();
}

/// <summary>
/// Says how to connect and how the SQL differs; the kernel builds the statements. SQLite stands in for your ADO.NET provider.
/// For a server, also override <c>Patience</c>, <c>WideningClause</c> and <c>DropKeyClause</c>.
/// </summary>
internal sealed class MyModuleDatabase : Database
{
    public override DbConnection Connect()
    {
        var options = new SqliteConnectionStringBuilder { DataSource = Station.ResolvePath(Address), Pooling = false };
        var connection = new SqliteConnection(options.ToString());
        connection.Open();
        return connection;
    }

    protected override string ColumnType(Cell column) => column.Type switch
    {
        DataType.Boolean or DataType.Integer => "INTEGER",
        DataType.Real => "REAL",
        _ => column.IsKey ? "TEXT DEFAULT ''" : "TEXT",
    };

    protected override IReadOnlyList<string> ReadTableNames(DbConnection connection)
    {
        using var command = connection.CreateCommand();
        command.CommandText = "SELECT name FROM sqlite_master WHERE type = 'table'";
        return Rows(command, row => row.GetString(0));
    }

    protected override IReadOnlyList<TableColumn> ReadColumns(DbCommand command, string table)
    {
        command.CommandText = "SELECT name, type, pk FROM pragma_table_info(@table)";
        command.Parameters.Add(new SqliteParameter("@table", table));

        // In most other databases a column takes its own type alone, and the kernel widens one that is too narrow.
        return Rows(command, row => new TableColumn(row.GetString(0), TypeOf(row.GetString(1)), row.GetInt64(2) > 0)
        {
            TakesAnyType = true,
        });
    }

    private static DataType TypeOf(string sqlType) => sqlType switch
    {
        "INTEGER" => DataType.Integer,
        "REAL" => DataType.Real,
        _ => DataType.String,
    };

    private static List<T> Rows<T>(DbCommand command, Func<DbDataRecord, T> convert)
    {
        using var reader = command.ExecuteReader();
        return [.. reader.Cast<DbDataRecord>().Select(convert)];
    }
}
