using System.Diagnostics;
using Npgsql;
using NpgsqlTypes;

namespace Ferrule.Benchmarks;

/// <summary>DBArch, from live samples through its spool to PostgreSQL, against one binary COPY of the same rows.</summary>
internal static class CopyBenchmark
{
    private const int Seconds = 100;
    private const int Rounds = 3;
    private const double Goal = 0.5;

    public static bool Run()
    {
        using var server = new PostgreSqlServer();
        var database =
            Project.Table("DB", new { ID = "history", TYPE = "PostgreSQL", ADDR = server.AddressOf("history"), EN = 1 });
        using var test = Plant.StationWith("DBArch", "PostgreSQL.history", "DB.PostgreSQL", Project.Node("BD", database));
        var archiver = test.Station.Archives.ValueArchivers.Single();
        Plant.Record(archiver, 0, 1);

        using var connection = new NpgsqlConnection(new NpgsqlConnectionStringBuilder
        {
            Host = "127.0.0.1",
            Port = server.Port,
            Username = DatabaseServer.User,
            Password = DatabaseServer.Password,
            Database = "history",
            GssEncryptionMode = GssEncryptionMode.Disable,
        }.ConnectionString);
        connection.Open();
        Ask(connection,
            "CREATE TABLE keyed (LIKE dbarch1_main_values INCLUDING ALL); CREATE TABLE heap (LIKE dbarch1_main_values)");
        Copy(connection, "keyed", 0, 1);

        var (archived, keyed, heap) = (0.0, 0.0, 0.0);
        for (var first = 1; first <= Rounds * Seconds; first += Seconds)
        {
            keyed += Time(() => Copy(connection, "keyed", first, Seconds));
            archived += Time(() => Plant.Record(archiver, first, Seconds));
            heap += Time(() => Copy(connection, "heap", first, Seconds));
        }

        var differing = Ask(connection, "SELECT count(*) FROM keyed a FULL JOIN dbarch1_main_values b USING (series, tm) "
            + "WHERE a.real_value IS DISTINCT FROM b.real_value");
        var bytes = Ask(connection, "SELECT pg_total_relation_size('dbarch1_main_values')");
        const double Samples = Rounds * Seconds * Plant.Tags;
        Console.WriteLine(
            $"{Samples:N0} samples of {Plant.Tags:N0} tags; {differing} rows differ; {bytes / Samples:F0} bytes a sample");
        Console.WriteLine($"DBArch                      {Samples / archived,12:N0} a second");
        Console.WriteLine(
            $"COPY into the same table    {Samples / keyed,12:N0} a second; DBArch is {keyed / archived:F2} of it (goal {Goal})");
        Console.WriteLine($"COPY into one with no key   {Samples / heap,12:N0} a second; DBArch is {heap / archived:F2} of it");
        return differing == 0 && keyed / archived >= Goal;
    }

    private static double Time(Action work)
    {
        var began = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    private static long Ask(NpgsqlConnection connection, string sql)
    {
        using var command = new NpgsqlCommand(sql, connection) { CommandTimeout = 0 };
        return command.ExecuteScalar() as long? ?? 0;
    }

    private static void Copy(NpgsqlConnection connection, string table, int first, int seconds)
    {
        using var copy =
            connection.BeginBinaryImport($"COPY {table} (series, tm, quality, real_value) FROM STDIN (FORMAT BINARY)");
        for (var second = first; second < first + seconds; second++)
        {
            for (var tag = 0; tag < Plant.Tags; tag++)
            {
                copy.StartRow();
                copy.Write(tag + 1L, NpgsqlDbType.Bigint);
                copy.Write(Recorder.At(second), NpgsqlDbType.Bigint);
                copy.Write((long)Quality.Good, NpgsqlDbType.Bigint);
                copy.Write(Plant.Reading(tag, second), NpgsqlDbType.Double);
            }
        }

        copy.Complete();
    }
}
