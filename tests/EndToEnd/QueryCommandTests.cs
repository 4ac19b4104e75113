using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

public sealed class QueryCommandTests
{
    private const string Day = "WHERE Timestamp BETWEEN '2020-10-25' AND '2020-10-26'";

    private static readonly string Archives = Node(
        "Archive",
        Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", START = 1 }),
        Table(
            "Archive_val",
            new { ID = "meter", START = 1, VTYPE = 4, FillLast = 1, ArchS = "FSArch.1s" },
            new { ID = "batch", START = 1, VTYPE = 5, ArchS = "FSArch.1s" }),
        Table("Archive_aggregates", new
        {
            ID = "RootMeanSquare",
            PROGRAM = "sum = 0.0; for (i = 0; i < values.length; i++) sum += values[i] * values[i]; "
                + "if (values.length) result = sqrt(sum / values.length);",
        }));

    [Fact]
    public void History_is_written_and_read_as_a_table_JSON_and_CSV_and_survives_a_kill()
    {
        using var station = new StationProcess(Archives).Start();
        station.Run("query", "INSERT INTO meter VALUES ('2020-10-24T12:00Z', 0.1), ('2020-10-25T12:00Z', NULL)");
        station.RunWithInput("-- Text\nINSERT INTO batch VALUES (1603627200, '=1+1'), (1603627201, 'a,\"b\"');\n", "query", "-");
        station.Kill();
        station.Start();

        var hours = JsonNode.Parse(
            station.Run("query", $"SELECT * FROM meter {Day} AGGREGATE Max, '1h'", "--zone", "Europe/Berlin", "--json").Output)!;
        Assert.Equal(25, hours.AsArray().Count);
        Assert.Equal(("2020-10-25T02:00:00+01:00", 0.1), ((string?)hours[3]!["Timestamp"], (double)hours[3]!["Value"]!));
        Assert.Null(hours[24]!["Value"]);

        Assert.Equal(
            "Value,Quality\n'=1+1,Good\n\"a,\"\"b\"\"\",Good",
            station.Run("query", $"SELECT Value, Quality FROM batch {Day}", "--csv").Output);
        Assert.Equal(
            "Timestamp             Quality  Value\n2020-10-24T12:00:00Z  Good     0.1",
            station.Run("query", "SELECT * FROM meter WHERE Timestamp BETWEEN '2020-10-24 12:00' AND '2020-10-24 13:00' "
                + "AGGREGATE RootMeanSquare, '1h' WITH Zone = UTC").Output);

        var seconds = station.Run("query", $"SELECT Value FROM meter {Day} AGGREGATE Average, '4s' WITH Zone = UTC", "--json");
        Assert.Equal(21_600, JsonNode.Parse(seconds.Output)!.AsArray().Count);

        var mistake = station.Run("query", "SELECT * FORM meter");
        Assert.Equal((1, ""), (mistake.ExitCode, mistake.Output));
        Assert.EndsWith("FROM is expected in place of 'FORM'.\n  SELECT * FORM meter\n           ^", mistake.Errors.TrimEnd());
    }
}
