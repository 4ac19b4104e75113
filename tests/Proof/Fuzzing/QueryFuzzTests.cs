namespace Ferrule.Tests.Proof;

public sealed class QueryFuzzTests() : FuzzTest("DAQ.Simulator;Archive.FSArch", Plant.Config)
{
    private const string Hour = "WHERE Timestamp BETWEEN '2026-01-01 0:00' AND '2026-01-01T01:00:00.250+00:00'";

    private static readonly string[] Statements =
    [
        "INSERT OR REPLACE INTO lab VALUES ('2026-01-01 0:10', 7.1), (1767226300.5, -6e4, Uncertain), ('20260101003000', NULL)",
        "REPLACE INTO [lab] VALUES ('2026-01-01T00:10Z', TRUE) WITH Archiver = FSArch.edits",
        "ANNOTATE lab AT '2026-01-01 0:10', 'It''s a note' -- why",
        $"SELECT * FROM lab {Hour} AND (Value < 66 OR NOT Quality = Good) ORDER BY Timestamp DESC LIMIT 5 WITH Bounds",
        $"SELECT Value AS v, Marks, Unit, UnixTime FROM \"lab\" {Hour} AND Value IS NOT NULL AGGREGATE TimeAverage, '5m'",
        $"SELECT * FROM lab {Hour} AGGREGATE Delta, '1h30m' WITH Rule = Askom, Threshold = 80, Zone = 'Europe/Berlin'",
        "SELECT * FROM lab WHERE Timestamp BETWEEN 'YEAR-3Y+3MO' AND 'WEEK+1W' AGGREGATE Maximum, '3mo' WITH PercentGood = 50",
        "SELECT * FROM lab WHERE Timestamp BETWEEN 'MONTH-1D' AND 'DAY' AGGREGATE VarianceSample, '1d' ORDER BY Timestamp DESC",
        "SELECT * FROM Simulator.ramps.s0.value WHERE Timestamp BETWEEN 'NOW-1H15M' AND 'SECOND+1MS' TREND 800",
        "SELECT * FROM lab WHERE Timestamp IN ('2026-01-01 0:11', 1767225600, 'QUARTER') WITH Bridge, SlopedExtrapolation = TRUE",
        $"SELECT Change, User, ChangedAt FROM Modified(lab) {Hour} AND Value <> 'stopped'",
        $"SELECT Text FROM Annotations(lab) {Hour}",
        "DELETE FROM lab WHERE Timestamp BETWEEN '2026-01-01 0:20' AND 1767227400",
    ];

    [Fact]
    public void Any_statement_is_answered_or_refused()
    {
        Array.ForEach(Statements, statement => Ask(statement, null));
        Fuzzer.Run(3000, Statements, statement => Refusable(() => Ask(statement, Ask(statement, null))));
    }

    [Fact]
    public void Any_continuation_is_followed_or_refused()
    {
        var statement = Statements[4].Replace("AND Value IS NOT NULL", "");
        Fuzzer.Run(300, [Ask(statement, null)!], continuation => Refusable(() => Ask(statement, continuation)));
    }

    private static void Refusable(Action action)
    {
        try
        {
            action();
        }
        catch (FerruleException)
        {
            // The one proper way to fail.
        }
    }

    private string? Ask(string statement, string? continuation)
    {
        // A statement may rightly ask for billions of intervals and then pick none of them.
        using var patience = new CancellationTokenSource(TimeSpan.FromMilliseconds(500));
        try
        {
            var request = new QueryRequest(statement) { PageSize = 5, Continuation = continuation };
            return Test.Station.History.Query(TestStation.Root, request, patience.Token).Continuation;
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }
}
