namespace Ferrule.Databases.Tests;

[CollectionDefinition]
public sealed class OnMariaDb : ICollectionFixture<MariaDbServer>;

[Collection<OnMariaDb>]
public sealed class MySqlTests(MariaDbServer server) : ServerDatabaseContract(server)
{
    private readonly string socket = server.Socket;

    [Fact]
    public void A_project_on_the_server_is_converted_to_text() =>
        Conversion.TakesRowsAndPasswordIntoText(Test, StorageId, statement => Sql(statement));

    [Fact]
    public void A_table_with_the_types_of_OpenSCADA_is_used()
    {
        Sql("""
            CREATE TABLE lib (ID varchar(20) BINARY NOT NULL DEFAULT '', NAME varchar(10) DEFAULT '', EN tinyint(1) DEFAULT '0',
                V_PER double(12,2) DEFAULT '1', `TIMESTAMP` datetime, PRIMARY KEY (ID)) ENGINE = MyISAM CHARACTER SET utf8;
            INSERT INTO lib (ID, `TIMESTAMP`) VALUES ('pump', '2020-01-02 03:04:05')
            """);

        UsesTableOfOpenScada();
    }

    [Fact]
    public void A_table_that_ignores_case_refuses_a_twin_instead_of_overwriting_it()
    {
        Sql("CREATE TABLE lib (ID varchar(20) PRIMARY KEY, NAME text) CHARACTER SET latin1; INSERT INTO lib VALUES "
            + "('Pump', 'kept')");

        Assert.Throws<FerruleException>(() => Put(new StoredTable("lib", ""), Cell.Key("ID", "pump"), new("NAME", "other")));

        Assert.Equal("Pump|kept", Sql("SELECT * FROM lib"));
    }

    [Theory]
    [InlineData("NO_BACKSLASH_ESCAPES")]
    [InlineData("ORACLE,EMPTY_STRING_IS_NULL,PAD_CHAR_TO_FULL_LENGTH")]
    public void Texts_are_kept_in_any_mode_and_users_statements_run_in_it(string mode)
    {
        try
        {
            KeepsTextsAfter($"SET GLOBAL sql_mode = '{mode}', SESSION sql_mode = '{mode}', sql_select_limit = 1, NAMES latin1");

            Assert.Contains(mode.Split(',')[0], Sql("SELECT @@sql_mode"));
        }
        finally
        {
            Sql("SET GLOBAL sql_mode = 0");
        }
    }

    [Fact]
    public void The_whole_address_of_OpenSCADA_is_taken()
    {
        var local = Test.Get($"{Node}:/prm/cfg/ADDR").Replace("127.0.0.1", "");

        Test.Set($"{Node}:/prm/cfg/ADDR", $"{local};{socket};utf8-utf8_general_ci-MyISAM;5,2,2");

        Assert.Equal("scada@localhost", Sql("SELECT USER()"));
    }
}

[Collection<OnMariaDb>]
public sealed class MySqlArchiverTests(MariaDbServer server)
    : ForwardingArchiverContract(server, "DBArch", "MySQL.history", "DB.MySQL", ArchiverChecks.DatabaseOn(server))
{
    [Fact]
    public void Old_history_is_removed() => ArchiverChecks.RemovesOldHistory(Test);

    [Fact]
    public void A_series_is_found_by_its_tag() => LabelsSeries(() => ArchiverChecks.ListTags(Test));
}
