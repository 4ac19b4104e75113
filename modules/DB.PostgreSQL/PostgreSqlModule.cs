using System.Data.Common;
using System.Text;
using Ferrule.Modules.PostgreSql;
using Ferrule.Modules.Servers;
using Npgsql;
using NpgsqlTypes;

[assembly: FerruleModule<PostgreSqlModule>]

namespace Ferrule.Modules.PostgreSql;

internal sealed class PostgreSqlModule() : DatabaseModule("PostgreSQL", "PostgreSQL")
{
    protected override Database CreateDatabase() => new PostgreSqlDatabase();
}

internal sealed class PostgreSqlDatabase : ServerDatabase
{
    private const string Form = "host;IP address;user;password;database[;port[;seconds]]";
    private const int NameBytes = 63;

    // The driver speaks UTF-8, and a time in a column without a zone is in UTC.
    private const string OwnSettings = "SELECT set_config('ferrule.user_zone', current_setting('TimeZone'), false); "
        + "SET TimeZone = 'UTC'; SET client_encoding = 'UTF8'";

    [Setting("ADDR", "Address", SecretPart = 4, Help = $"{Form}, as in db.plant;;scada;secret;station;5432")]
    public override string Address { get; set; } = "";

    protected override string TablesQuery =>
        "SELECT c.relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
        + "WHERE c.relkind IN ('r', 'p') AND n.nspname = ANY (current_schemas(false))";

    protected override (string? Before, string? After) AroundUserSql =>
        ("SELECT set_config('TimeZone', current_setting('ferrule.user_zone'), false)", OwnSettings);

    protected override bool KeepsName(string name) => Encoding.UTF8.GetByteCount(name) <= NameBytes;

    protected override DbConnection Create(string address, bool inDatabase)
    {
        var parts = new ServerAddress(address, Form);
        var name = parts.Required(4, "database");
        return new NpgsqlConnection(new NpgsqlConnectionStringBuilder
        {
            Host = parts[1].Length > 0 ? parts[1] : parts[0].Length > 0 ? parts[0] : "localhost",
            Port = parts.Port(5, 5432),
            Username = parts[2],
            Password = parts[3],
            Database = inDatabase ? name : "template1",
            ApplicationName = "Ferrule",
            GssEncryptionMode = GssEncryptionMode.Disable,
            Timeout = Math.Max(SecondsOf(address), 10),
            CommandTimeout = StatementSeconds,
            Pooling = false,
            TcpKeepAlive = true,
        }.ConnectionString);
    }

    protected override int SecondsOf(string address)
    {
        var parts = new ServerAddress(address, Form);
        return Math.Min(parts.Number(parts[6], "time limit", int.MaxValue, UsualSeconds), MostSeconds);
    }

    protected override string? MissingDatabase(DbException error) => error.SqlState == PostgresErrorCodes.InvalidCatalogName
        ? $"CREATE DATABASE {Quote(new ServerAddress(Address, Form)[4])} ENCODING 'UTF8' TEMPLATE template0"
        : null;

    // What the server has acknowledged is dropped from the station's disk. A client that has gone must not keep its locks.
    protected override void SetUp(DbConnection connection)
    {
        using var command = connection.CreateCommand();
        command.CommandText =
            "SELECT set_config('synchronous_commit', 'local', false) WHERE current_setting('synchronous_commit') = 'off'; "
            + $"SET tcp_keepalives_idle = 60; {OwnSettings}";
        command.ExecuteNonQuery();
    }

    protected override string ColumnType(Cell column) =>
        TypeOf(column) + (!column.IsKey ? "" : column.Type == DataType.String ? " DEFAULT ''" : " DEFAULT 0");

    protected override string WideningClause(Cell column) => $"ALTER COLUMN {Quote(column.Column)} TYPE {TypeOf(column)}";

    // The server's own name for the key of a table with a longer name cannot be foreseen.
    protected override string? DropKeyClause(string table) =>
        KeepsName($"{table}_pkey") ? $"DROP CONSTRAINT {Quote($"{table}_pkey")}" : null;

    protected override IReadOnlyList<TableColumn> ReadColumns(DbCommand command, string table)
    {
        const string Query = """
            SELECT a.attname::text, t.typname::text, coalesce(a.attnum = ANY (i.indkey), false), a.atttypmod - 4
            FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
                LEFT JOIN pg_index i ON i.indrelid = a.attrelid AND i.indisprimary
            WHERE a.attrelid = to_regclass(@table) AND a.attnum > 0 AND NOT a.attisdropped
            ORDER BY a.attnum
            """;
        command.Parameters.Add(new NpgsqlParameter("@table", Quote(table)));
        return ReadAll(command, Query, row =>
        {
            var column = new TableColumn(row.GetString(0), DataType.Integer, row.GetBoolean(2));
            return row.GetString(1) switch
            {
                "int2" => column with { Limit = short.MaxValue },
                "int4" => column with { Limit = int.MaxValue },
                "int8" => column,
                "timestamptz" or "timestamp" => column with { IsTime = true },
                "float8" or "numeric" => column with { Type = DataType.Real },
                "float4" => column with { Type = DataType.Real, Rounds = true },
                "varchar" or "bpchar" when row.GetInt32(3) > 0 => column with { Type = DataType.String, Limit = row.GetInt32(3) },
                _ => column with { Type = DataType.String },
            };
        });
    }

    protected override bool TryWriteInBulk(DbCommand command, BulkRows rows, bool replace)
    {
        var connection = (NpgsqlConnection)command.Connection!;
        if (!replace)
        {
            Copy(connection, Quote(rows.Table), rows);
            return true;
        }

        // COPY cannot replace, so the rows go as an array for each column.
        var arrays = rows.Columns.Select((column, index) => $"@c{index}::{TypeOf(column)}[]");
        var updates = rows.Columns.Select(column => $"{Quote(column.Column)} = excluded.{Quote(column.Column)}");
        command.CommandText =
            $"INSERT INTO {Quote(rows.Table)} ({NamesOf(rows.Columns)}) SELECT * FROM unnest({string.Join(", ", arrays)}) "
            + $"ON CONFLICT ({NamesOf(rows.Columns.Where(column => column.IsKey))}) DO UPDATE SET {string.Join(", ", updates)}";
        foreach (var (index, column) in rows.Columns.Index())
        {
            var values = Enumerable.Range(0, rows.Count).Select(row => rows[row, index]);
            command.Parameters.Add(new NpgsqlParameter($"@c{index}", column.Type switch
            {
                DataType.String => values.Select(value => value?.ToString()).ToArray(),
                DataType.Real => values.Select(value => value?.AsReal()).ToArray(),
                _ => (object)values.Select(value => value?.Bits).ToArray(),
            }));
        }

        command.ExecuteNonQuery();
        return true;
    }

    private static string TypeOf(Cell column) => column.Type switch
    {
        DataType.Integer or DataType.Boolean => "BIGINT",
        DataType.Real => "DOUBLE PRECISION",
        _ => "TEXT",
    };

    private void Copy(NpgsqlConnection connection, string table, BulkRows rows)
    {
        using var copy = connection.BeginBinaryImport($"COPY {table} ({NamesOf(rows.Columns)}) FROM STDIN (FORMAT BINARY)");
        var (count, width) = (rows.Count, rows.Columns.Count);
        for (var row = 0; row < count; row++)
        {
            copy.StartRow();
            for (var column = 0; column < width; column++)
            {
                switch (rows[row, column])
                {
                    case null:
                        copy.WriteNull();
                        break;
                    case { Type: DataType.String } text:
                        copy.Write(text.ToString(), NpgsqlDbType.Text);
                        break;
                    case { Type: DataType.Real } real:
                        copy.Write(real.AsReal(), NpgsqlDbType.Double);
                        break;
                    case { } integer:
                        copy.Write(integer.Bits, NpgsqlDbType.Bigint);
                        break;
                }
            }
        }

        copy.Complete();
    }
}
