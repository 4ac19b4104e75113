namespace Ferrule.Databases.Tests;

[CollectionDefinition]
public sealed class OnPostgreSql : ICollectionFixture<PostgreSqlServer>;

[Collection<OnPostgreSql>]
public sealed class PostgreSqlTests(PostgreSqlServer server) : ServerDatabaseContract(server)
{
    private readonly string socketFolder = server.Folder;

    [Fact]
    public void A_project_on_the_server_is_converted_to_text() =>
        Conversion.TakesRowsAndPasswordIntoText(Test, StorageId, statement => Sql(statement));

    [Fact]
    public void A_table_with_the_types_of_OpenSCADA_is_used()
    {
        Sql("""
            CREATE TABLE lib ("ID" CHARACTER VARYING(20) DEFAULT '', "NAME" CHARACTER VARYING(10) DEFAULT '',
                "EN" SMALLINT DEFAULT '0',
                "V_PER" DOUBLE PRECISION DEFAULT '1', "TIMESTAMP" TIMESTAMP WITH TIME ZONE, PRIMARY KEY ("ID"));
            INSERT INTO lib ("ID", "TIMESTAMP") VALUES ('pump', '2020-01-02 03:04:05+00')
            """);

        UsesTableOfOpenScada();
    }

    [Fact]
    public void Texts_are_kept_whatever_the_settings_and_users_statements_run_with_them()
    {
        var alter = $"ALTER DATABASE \"{Sql("SELECT current_database()")}\" SET";

        KeepsTextsAfter($"{alter} standard_conforming_strings = off; {alter} client_encoding = 'WIN1251'; "
            + $"{alter} TimeZone = 'Asia/Tokyo'; SET standard_conforming_strings = off; SET client_encoding = 'WIN1251'");

        Assert.Equal("Asia/Tokyo", Sql("SHOW TimeZone"));
    }

    [Fact]
    public void Nodes_that_shared_a_cut_table_keep_its_rows_and_a_new_one_gets_none()
    {
        const string Table = "tmplib_Канализационная_насосная_станция_";
        Sql($"CREATE TABLE \"{Table}\" (\"ID\" text PRIMARY KEY); INSERT INTO \"{Table}\" VALUES ('pump')");
        AddLibrary(1);
        AddLibrary(2);
        Test.Restart();
        AddLibrary(3);

        Test.Do("del", "/DAQ/tmplb_l1:/br/tmpl_", "pump");
        Test.Restart();

        int[] all = [1, 2, 3];
        Assert.Equal([2], all.Where(each => Test.Station.FindNode($"/DAQ/tmplb_l{each}/tmpl_pump") is not null));

        void AddLibrary(int number) =>
            Put(new StoredTable("ParamTemplLibs", ""), Cell.Key("ID", $"l{number}"), new("DB", $"{Table}{number}"));
    }

    [Fact]
    public void The_host_may_be_the_folder_of_a_socket()
    {
        Test.Set($"{Node}:/prm/cfg/ADDR", Test.Get($"{Node}:/prm/cfg/ADDR").Replace("127.0.0.1", socketFolder) + ";10");

        Assert.Equal("1", Sql("SELECT inet_client_addr() IS NULL"));
    }

    [Fact]
    public void A_connection_that_the_server_has_closed_is_replaced_unnoticed()
    {
        using var link = Database.OpenLink();
        link.Use(session => session.Execute($"SELECT pg_terminate_backend({Sql("SELECT pg_backend_pid()")}, 10000)"));

        Assert.Equal("1", Sql("SELECT 1"));
    }
}

[Collection<OnPostgreSql>]
public sealed class PostgreSqlArchiverTests(PostgreSqlServer server)
    : ForwardingArchiverContract(server, "DBArch", "PostgreSQL.history", "DB.PostgreSQL", ArchiverChecks.DatabaseOn(server))
{
    [Fact]
    public void Old_history_is_removed() => ArchiverChecks.RemovesOldHistory(Test);

    [Fact]
    public void A_series_is_found_by_its_tag() => LabelsSeries(() => ArchiverChecks.ListTags(Test));
}
