namespace Ferrule.Tests.Proof;

/// <summary>This process may have a heap of 2 GiB, so a limit that does not hold ends in another error.</summary>
[Collection(Alone.Name)]
public sealed class ProcedureMemoryTests : IDisposable
{
    private const string Dialect = "JavaLikeCalc.JavaScript";
    private const string Standard = "Jint.JavaScript";
    private const string LongText = """s = "x"; for(i = 0; i < 24; i++) s += s;""";

    private readonly TestStation test = new("DAQ.JavaLikeCalc;DAQ.Jint", "", Plant.WithProgramsModules);

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(Dialect, LongText + "a = new Array(); for(i = 0; ; i++) { a[2*i] = s + i; a[2*i + 1] = s + i; }")]
    [InlineData(Dialect, LongText + "while(true) { kept[\"k\" + i++] = s.slice(1); }")]
    [InlineData(Standard, "globalThis.a = []; for (;;) a.push(new Uint8Array(2e7));")]
    public void A_run_that_hoards_memory_is_ended_and_what_it_held_is_let_go(string language, string program)
    {
        var frame = Compile(language, $"if (n++ == 0) {{ {program} }} y = \"next run\";");
        var before = GC.GetTotalMemory(forceFullCollection: true);

        Assert.Contains("too much memory", Assert.Throws<ProcedureAbortedException>(frame.Run).Message);

        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 100 << 20);
        frame.Run();
        Assert.Equal("next run", frame[0].ToString());
    }

    [Fact]
    public void Garbage_does_not_count()
    {
        var frame = Compile(Dialect, LongText + "for(i = 0; i < 24; i++) t = s.slice(1); y = t.length;");
        frame.Run();
        Assert.Equal("16777215", frame[0].ToString());
    }

    private Frame Compile(string language, string program) => test.Station.Procedures.Compile(
        test.Station,
        language,
        [new("y", DataType.String, PortModes.Return), new("n", DataType.Integer), new("kept", DataType.Object)],
        program,
        seconds: 120).CreateFrame();
}
