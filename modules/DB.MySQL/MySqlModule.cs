using System.Data.Common;
using System.Text;
using Ferrule.Modules.MySql;
using Ferrule.Modules.Servers;
using MySqlConnector;

[assembly: FerruleModule<MySqlModule>]

namespace Ferrule.Modules.MySql;

internal sealed class MySqlModule() : DatabaseModule("MySQL", "MySQL and MariaDB")
{
    protected override Database CreateDatabase() => new MySqlDatabase();
}

internal sealed class MySqlDatabase : ServerDatabase
{
    private const string Form = "host;user;password;database[;port[;socket[;charset-collation-engine[;connect,read,write]]]]";
    private const string ExactText = "CHARACTER SET utf8mb4 COLLATE utf8mb4_bin";

    // Four such columns fit in a key.
    private const int KeyLength = 191;

    // Well below the 4 MB that older servers take in one packet.
    private const int StatementLength = 500_000;

    private const int NameLength = 64;

    // A table's file is named after it, with up to five bytes for a character, and an ending.
    private const int FileNameBytes = 250;

    // A lax server would cut a value short without a word, and other modes change backslashes, empty texts and padding.
    private const string OwnSettings = "SET @ferrule_user_mode = @@sql_mode, sql_mode = 'STRICT_ALL_TABLES', "
        + "sql_select_limit = 18446744073709551615, sql_safe_updates = 0, NAMES utf8mb4";

    [Setting("ADDR", "Address", SecretPart = 3, Help = $"{Form}, as in db.plant;scada;secret;station;3306")]
    public override string Address { get; set; } = "";

    protected override string TablesQuery =>
        "SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type = 'BASE TABLE'";

    protected override (string? Before, string? After) AroundUserSql => ("SET sql_mode = @ferrule_user_mode", OwnSettings);

    public override string Quote(string name) => $"`{name.Replace("`", "``")}`";

    protected override bool KeepsName(string name) =>
        name.Length <= NameLength && name.Sum(each => char.IsAsciiLetterOrDigit(each) || each == '_' ? 1 : 5) <= FileNameBytes;

    protected override DbConnection Create(string address, bool inDatabase)
    {
        var parts = new ServerAddress(address, Form);
        var name = parts.Required(3, "database");
        var usesSocket = parts[5].Length > 0 && parts[0] is "" or "localhost";
        return new MySqlConnection(new MySqlConnectionStringBuilder
        {
            Server = usesSocket ? parts[5] : parts[0] is { Length: > 0 } host ? host : "localhost",
            ConnectionProtocol = usesSocket ? MySqlConnectionProtocol.UnixSocket : MySqlConnectionProtocol.Sockets,
            Port = (uint)parts.Port(4, 3306),
            UserID = parts[1],
            Password = parts.Exact(2),
            Database = inDatabase ? name : "",
            SslMode = MySqlSslMode.Preferred,
            ConnectionTimeout = (uint)Math.Max(SecondsOf(address), 10),
            DefaultCommandTimeout = (uint)StatementSeconds,
            Pooling = false,
            AllowUserVariables = true,
            TreatTinyAsBoolean = false,
            ConvertZeroDateTime = true,
            GuidFormat = MySqlGuidFormat.None,
        }.ConnectionString);
    }

    protected override int SecondsOf(string address)
    {
        var parts = new ServerAddress(address, Form);
        return parts[7].Split(',')
            .Max(part => Math.Min(parts.Number(part, "time limit", int.MaxValue, UsualSeconds), MostSeconds));
    }

    protected override string? MissingDatabase(DbException error) =>
        error is MySqlException { ErrorCode: MySqlErrorCode.UnknownDatabase }
        ? $"CREATE DATABASE IF NOT EXISTS {Quote(new ServerAddress(Address, Form)[3])} CHARACTER SET utf8mb4"
        : null;

    // Other engines neither roll back nor survive a crash.
    protected override void SetUp(DbConnection connection)
    {
        using var command = connection.CreateCommand();
        command.CommandText = "SET sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES'), "
            + "default_storage_engine = InnoDB, autocommit = 1";
        command.ExecuteNonQuery();
        command.CommandText = OwnSettings;
        command.ExecuteNonQuery();
    }

    protected override string ColumnType(Cell column) => column.Type switch
    {
        DataType.Integer or DataType.Boolean => column.IsKey ? "BIGINT NOT NULL DEFAULT 0" : "BIGINT",
        DataType.Real => column.IsKey ? "DOUBLE NOT NULL DEFAULT 0" : "DOUBLE",
        _ when column.IsKey => $"VARCHAR({Math.Max(KeyLength, column.Text.Length)}) {ExactText} NOT NULL DEFAULT ''",
        _ => $"LONGTEXT {ExactText}",
    };

    // Wide keys do not fit in the indexes of MyISAM.
    protected override string WideningClause(Cell column) =>
        $"{(column.IsKey ? "ENGINE = InnoDB, " : "")}MODIFY {Quote(column.Column)} {ColumnType(column)}";

    protected override string DropKeyClause(string table) => "ENGINE = InnoDB, DROP PRIMARY KEY";

    // The first comparison can use the index; the second tells 'Pump' from 'pump'.
    protected override string SameText(string column, string parameter) =>
        $"{column} = {parameter} AND CONVERT({column} USING utf8mb4) COLLATE utf8mb4_bin = {parameter}";

    protected override IReadOnlyList<TableColumn> ReadColumns(DbCommand command, string table)
    {
        const string Query = """
            SELECT column_name, lower(data_type), column_key, coalesce(character_maximum_length, 0), numeric_scale IS NOT NULL
            FROM information_schema.columns
            WHERE table_schema = DATABASE() AND table_name = @table
                AND (@@lower_case_table_names > 0 OR BINARY table_name = @table)
            ORDER BY ordinal_position
            """;
        command.Parameters.Add(new MySqlParameter("@table", table));
        return ReadAll(command, Query, row =>
        {
            var column = new TableColumn(row.GetString(0), DataType.Integer, row.GetString(2) == "PRI");
            return row.GetString(1) switch
            {
                "tinyint" => column with { Limit = sbyte.MaxValue },
                "smallint" => column with { Limit = short.MaxValue },
                "mediumint" => column with { Limit = (1 << 23) - 1 },
                "int" => column with { Limit = int.MaxValue },
                "bigint" or "bit" => column,
                "datetime" or "timestamp" => column with { IsTime = true },
                "double" => column with { Type = DataType.Real, Rounds = row.GetInt64(4) != 0 },
                "float" => column with { Type = DataType.Real, Rounds = true },
                "decimal" => column with { Type = DataType.Real },
                "char" or "varchar" => column with { Type = DataType.String, Limit = row.GetInt64(3) },

                // These are measured in bytes, of which a UTF-16 code takes up to three.
                "tinytext" or "text" or "mediumtext" => column with { Type = DataType.String, Limit = row.GetInt64(3) / 3 },
                _ => column with { Type = DataType.String },
            };
        });
    }

    // LOAD DATA is a little faster, but most servers forbid it, and it turns errors into warnings.
    protected override bool TryWriteInBulk(DbCommand command, BulkRows rows, bool replace)
    {
        var sql = new StringBuilder();
        for (var row = 0; row < rows.Count;)
        {
            sql.Clear().Append(replace ? "REPLACE" : "INSERT").Append(" INTO ").Append(Quote(rows.Table));
            sql.Append(" (").Append(NamesOf(rows.Columns)).Append(") VALUES ");
            command.Parameters.Clear();
            for (var textLength = 0; row < rows.Count && sql.Length + textLength < StatementLength; row++)
            {
                textLength += AppendRow(sql, command, rows, row);
            }

            command.CommandText = sql.ToString(0, sql.Length - 1);
            command.ExecuteNonQuery();
        }

        return true;
    }

    /// <summary>Returns the length of the row's texts, which go as parameters.</summary>
    private static int AppendRow(StringBuilder sql, DbCommand command, BulkRows rows, int row)
    {
        var textLength = 0;
        for (var column = 0; column < rows.Columns.Count; column++)
        {
            sql.Append(column == 0 ? '(' : ',');
            switch (rows[row, column])
            {
                case null:
                    sql.Append("NULL");
                    break;
                case { Type: DataType.String } text:
                    sql.Append('?');
                    command.Parameters.Add(new MySqlParameter { Value = text.ToString() });
                    textLength += text.ToString().Length;
                    break;
                case { Type: DataType.Real } real:
                    // With an exponent it is read as a double, not as a decimal.
                    sql.Append(CultureInfo.InvariantCulture, $"{real.AsReal():e16}");
                    break;
                case { } integer:
                    sql.Append(CultureInfo.InvariantCulture, $"{integer.Bits}");
                    break;
            }
        }

        sql.Append("),");
        return textLength;
    }
}
