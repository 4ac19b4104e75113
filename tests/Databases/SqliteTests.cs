using static Ferrule.Tests.Recorder;

namespace Ferrule.Databases.Tests;

public sealed class SqliteTests() : DatabaseContract("SQLite", "other.db");

public sealed class FileArchiverTests() : ArchiverContract("FSArch", "history")
{
    protected override bool OffersSummaries => true;
}

public sealed class SqliteArchiverTests() : ArchiverContract("DBArch", "*.*")
{
    [Fact]
    public void Old_history_is_removed() => ArchiverChecks.RemovesOldHistory(Test);

    [Fact]
    public void Live_samples_reach_the_table_unasked()
    {
        var database = Test.Station.Storage.FindDatabase("<gen>")!;
        Assert.Null(Open("a").GetRange());
        var table = database.TableNames().Single(name => name.EndsWith("_values", StringComparison.Ordinal));

        Archiver.Append(Open("a"), new(At(0), 1.5), new(At(1), double.NaN), new(-5, 1.0));

        Sandbox.Until("192 1.5,16 ", () => string.Join(
            ',', database.Query($"SELECT quality, real_value FROM {table}").Rows.Select(row => string.Join(' ', row))));
        Assert.Equal(1, Archiver.Dropped);
    }

    [Fact]
    public void An_address_that_names_no_database_is_refused() =>
        Assert.Contains("no database 'MySQL.none'", Test.Refused("set", $"{Archiver.Path}:/prm/cfg/ADDR", "MySQL.none"));
}
