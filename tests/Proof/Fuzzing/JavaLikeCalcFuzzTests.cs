using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Ferrule.Tests.Proof;

public sealed partial class JavaLikeCalcFuzzTests() : FuzzTest("DAQ.JavaLikeCalc;Special.FLib*", "")
{
    private static readonly Port[] Ports =
    [
        new("y", DataType.String, PortModes.Return), new("n", DataType.Integer), new("x", DataType.Real),
        new("b", DataType.Boolean), new("s", DataType.String), new("o", DataType.Object),
    ];

    [Fact]
    public void Any_text_is_refused_or_runs_within_its_limits()
    {
        var cases = JsonNode.Parse(File.ReadAllText(Path.Combine(Sandbox.Repository, "tests/conformance/script-cases.json")))!;
        var programs = cases.AsArray().Select(each => string.Join('\n', each!["program"]!.AsArray()))
            .Where(program => !ReachesOut().IsMatch(program)).ToList();
        Assert.True(programs.Count > 100);
        Fuzzer.Run(2000, programs, program =>
        {
            try
            {
                Test.Station.Procedures.Compile(Test.Station, "", Ports, program, seconds: 0.05).CreateFrame().Run();
            }
            catch (FerruleException error) when (error.InnerException is null or FerruleException)
            {
                // A run wraps what it did not foresee.
            }

            AssertNoSurprise();
        });
    }

    /// <summary>Mutations use only the seeds' words, so without these they stay inside the station.</summary>
    [GeneratedRegex("system|file|cntrReq|Transport|messIO|BD|SQL|load|save", RegexOptions.IgnoreCase)]
    private static partial Regex ReachesOut();
}
