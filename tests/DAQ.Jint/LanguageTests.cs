namespace Ferrule.Modules.Jint.Tests;

public class LanguageTests
{
    [Theory]
    [InlineData("return [1, 2, 3].map(v => v * io.in).join('+');", "3+6+9")]
    [InlineData("n = 7.9; x = '2.5'; b = 'on'; y = `${n} ${x} ${b}`;", "7 2.5 true")]
    [InlineData("const step = 2; state.count = (state.count ?? 0) + step; y = state.count;", "6")]
    [InlineData("(o.log ??= []).push(n++); y = JSON.stringify(o);", "{\"log\":[0,1,2]}")]
    [InlineData(
        "x = null; b = undefined; n = x * 2; y = [x, b, n, hasValue(n), hasValue(0)].map(String);", "NaN,null,NaN,false,true")]
    [InlineData("x = 'pump'; y = hasValue(x);", "false")]
    [InlineData("y = '°C'; y = `${y.length} ${bytes(y)}`;", "2 194,176,67")]
    [InlineData("y = new Uint8Array([1, 200, 255]); y = bytes(y + 'a').join();", "1,200,255,97")]
    [InlineData("y = [typeof System, typeof importNamespace, typeof SYS.GetType].join();", "undefined,undefined,undefined")]
    [InlineData("Promise.resolve(4).then(v => y = v);", "4")]
    public void Three_runs_give(string program, string expected) => Assert.Equal(expected, Script.Run(program, runs: 3));

    [Fact]
    public void No_value_spreads_through_arithmetic_to_bad_quality()
    {
        var frame = Script.Load("n = x * 2 + 1;");
        frame.SetSample(1, Sample.Bad(0));
        frame.Run();
        Assert.False(frame.GetSample(2, 0).HasValue);
    }

    [Fact]
    public void The_host_sees_changes_inside_an_object_port_and_can_replace_it()
    {
        var frame = Script.Load("o.count = (o.count ?? 0) + 1;");
        frame.Run();
        Assert.Equal(1, frame[4].Object!["count"].AsInteger());

        frame[4] = new ScriptObject { ["count"] = 10L };
        frame.Run();
        Assert.Equal(11, frame[4].Object!["count"].AsInteger());
    }

    [Theory]
    [InlineData("let a = 1;\n  a = (a + ;", "Line 2, column 12: ")]
    [InlineData("}); (function () {", "Line 1, column 1: ")]
    [InlineData("x = 1;\nmisspelt = 2;", "Line 2, column 1: misspelt is not defined")]
    [InlineData("\n\n  throw new Error('valve is stuck');", "Line 3, column 9: valve is stuck")]
    public void An_error_gives_line_column_and_cause(string program, string start) =>
        Assert.StartsWith(start, Assert.Throws<FerruleException>(() => Script.Run(program)).Message);
}
