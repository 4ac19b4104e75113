namespace Ferrule.Modules.FLibComplex1.Tests;

/// <summary>The expected values are those that OpenSCADA 0.9 gives.</summary>
public sealed class BlockTests : IDisposable
{
    private readonly TestStation test = new("Special.FLibComplex1;DAQ.JavaLikeCalc");

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData("mult(2,3,1,1,1,1,4)", "1.5")]
    [InlineData("multDiv(2,1,1,1,1,3,1,1,1,1,8,1,1,1,1,2)", "14")]
    [InlineData("div(2,3)", "2.66666666666667")]
    [InlineData("cond_lt(0,2,1,1,1,7)", "7")]
    [InlineData("cond_gt(0,2,1,1,1,7,1,1,1,9)", "9")]
    [InlineData("cond_full(5,1,1,1,1,2,1,1,1,3,1,1,1,4)", "4")]
    [InlineData("select(2,1,1,1,1,5)", "5")]
    [InlineData("increment(1,3,0.5,0.25)", "2.5")]
    [InlineData("flow(4,2,0.5)", "4")]
    [InlineData("sum_mult(2,3,4,5,6)", "162")]
    [InlineData("sum_div(2,3,4,5,2)", "45")]
    [InlineData("exp(0.5,1,1,1,1,2)", "7.38905609893065")]
    [InlineData("pow(2,1,1,1,1,3)", "16")]
    public void A_formula_gives(string call, string expected) =>
        Assert.Equal(expected, test.Evaluate($"y = Special.FLibComplex1.{call};"));

    [Fact]
    public void The_loop_passes_through_manual_and_into_its_limit() =>
        Assert.Equal("39.1160 37.7591 33.0000 7.3458 5.0000 34", test.Evaluate("""
        using Special.FLibComplex1;
        sp = 70; a = b = c = 0;
        for(i = 0; i < 5; i++)
            y += pid(20 + i*7, sp, 200, -10, 33, i != 2, false, 1.5, 3000, 0.5, 1500, 2500, 60, 5, 2, i < 3,
                0.1, 3, 0.2, 4, 0.3, 5, 0.4, 6, 2, a, b, c).toFixed(4) + " ";
        y += sp;
        """));

    [Fact]
    public void A_command_is_dropped_after_its_time() => Assert.Equal("1100", test.Evaluate("""
        open = true; left = last = 0;
        for(i = 0; i < 4; i++) { Special.FLibComplex1.digitBlock(
            open, false, false, false, false, 2, 1000, left, last); y += open; }
        """));
}
