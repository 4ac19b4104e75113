namespace Ferrule.Modules.JavaLikeCalc.Tests;

/// <summary>What the conformance cases leave open, and the limits of a run.</summary>
public class RunTests
{
    [Theory]
    [InlineData("function f(n) { if(n < 2) return 1; return f(n - 1) * n; } y = f(5);", "120")]
    [InlineData("function f() { var n; n = n.isEVal() ? 1 : n + 1; return n; } f(); y = f();", "2")]
    [InlineData("a = 0.5; b = a; c = b; a = \"x\"; b = a; c = b; y = c;", "x")]
    [InlineData("a = new Array(5, 6); i = 0; a[i++] += 10; y = a.join() + i;", "15,61")]
    [InlineData("o = new Object(); o.in = new Object(); o.in.k = 1; for(var k in o.in) y += k;", "k")]
    [InlineData("y = \"a,,b\".split(\",\").join(\"|\");", "a||b")]
    [InlineData("y = 0 && 1 ? 5 : 6;", "0")]
    [InlineData("y = (0.125).toFixed(2) + (0.375).toFixed(2) + (1e21).toExponential(0);", "0.120.381e+21")]
    [InlineData("m = \"тиск=5\".match(\"(.)=([[:digit:]])\"); y = m[1] + m.index;", "к6")]
    [InlineData("y = \"\\xFF\\x01a\".search(\"a\");", "2")]
    [InlineData(
        "s = \"\"; for(i = 0; i < 600; i++) s += \"a\"; t = s + \"t\"; u = s + \"u\"; y = t[600] + u[600] + s.length;", "tu600")]
    public void A_procedure_gives(string program, string expected) => Assert.Equal(expected, Dialect.Run(program));

    [Theory]
    [InlineData("while(true);", "time limit")]
    [InlineData("function f() { while(true) continue; } f();", "time limit")]
    [InlineData("function f(n) { if(n) { f(n - 1); f(n - 1); } } f(80);", "time limit")]
    [InlineData("s = \"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!\"; y = s.search(\"^(a+)+$\");", "time limit")]
    public void A_run_that_would_not_end_is_ended(string program, string cause)
    {
        var frame = new DialectProcedure(new([new("y", DataType.Real)], program) { TimeLimit = TimeSpan.FromSeconds(0.3) })
            .CreateFrame();
        Assert.Contains(cause, Assert.Throws<ProcedureAbortedException>(frame.Run).Message);
    }

    [Fact]
    public void What_runs_without_a_loop_keep_counts_and_is_cleared()
    {
        const string program = "if(!y) kept = new Array(); kept[y++] = text + y; kept[y++] = text + y;";
        var frame = new DialectProcedure(new([new("y", DataType.Integer), new("text", DataType.String)], program)).CreateFrame();
        frame[0] = 0;
        frame[1] = ScriptValue.FromText(new string('x', 10_000_000));
        var runs = 0;
        var error = Assert.Throws<ProcedureAbortedException>(() =>
        {
            for (; runs < 20; runs++)
            {
                frame.Run();
            }
        });
        Assert.Contains("too much memory", error.Message);
        Assert.InRange(runs, 6, 15);
    }

    [Theory]
    [InlineData("s = \"x\"; while(true) s += s;", "string is longer")]
    [InlineData("s = \"xxxxxxxx\"; while(true) s = s.replace(\"x\", s);", "string is longer")]
    [InlineData("a = new Array(); a[1e12] = 1;", "elements")]
    [InlineData("function f(n) { return f(n + 1); } f(0);", "too deeply")]
    [InlineData("a = new Array(1e9);", "elements")]
    [InlineData("o = new Object(); o.self = o; y = o;", "holds itself")]
    [InlineData("o = new Object();\ny = o.missing + 1;", "Line 2")]
    public void What_is_too_large_too_deep_or_wrong_ends_the_run(string program, string cause) =>
        Assert.Contains(cause, Assert.ThrowsAny<FerruleException>(() => Dialect.Run(program)).Message);

    [Fact]
    public void Cancellation_ends_a_loop()
    {
        var frame = Dialect.Load("while(true) y = 1;");
        frame.Cancellation = new CancellationToken(canceled: true);
        Assert.Contains("stopped", Assert.Throws<ProcedureAbortedException>(frame.Run).Message);
    }

    [Fact]
    public void Arithmetic_on_ports_allocates_nothing()
    {
        var frame = Dialect.Load(
            "if(raw.isEVal()) return; scaled = raw*2 + 1; for(i = 0; i < 3; i++) value += max(scaled - value, 0)*0.5;",
            new Port("raw", DataType.Real),
            new Port("value", DataType.Real));
        frame.Run();

        var before = GC.GetAllocatedBytesForCurrentThread();
        frame.SetSample(1, new Sample(0, 4L));
        frame.Run();
        var sample = frame.GetSample(2, 0);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(7.984375, sample.Value.AsReal());
    }

    [Fact]
    public void Bad_quality_is_no_value_and_back()
    {
        var frame = Dialect.Load("copy = raw;", new Port("raw", DataType.Real), new Port("copy", DataType.Integer));
        frame.SetSample(1, Sample.Bad(0, Quality.CommunicationFailure));
        frame.Run();
        Assert.False(frame.GetSample(2, 0).HasValue);
    }
}
