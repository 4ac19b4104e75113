namespace Ferrule.Modules.FLibMath.Tests;

public sealed class MathTests : IDisposable
{
    private readonly TestStation test = new("Special.FLibMath;DAQ.JavaLikeCalc");

    public void Dispose() => test.Dispose();

    [Fact]
    public void Each_function_agrees_with_the_built_in_one_of_its_name()
    {
        var names = test.Ids("/Special/FLibMath:/br/fnc_").Except(["if", "rand"]).ToList();
        Assert.Equal(17, names.Count);
        Assert.All(names.Select(name => name + (name == "pow" ? "(0.3, 4)" : "(0.3)")), call =>
            Assert.Equal(test.Evaluate($"y = {call};"), test.Evaluate($"y = Special.FLibMath.{call};")));
    }

    [Fact]
    public void A_function_can_be_tried_on_its_page()
    {
        const string Choose = "/Special/FLibMath/if";
        test.Set($"{Choose}:/exec/en", 1);
        test.Set($"{Choose}:/exec/io/true", 1234.5678);
        test.Do("set", $"{Choose}:/exec/calc");
        Assert.Equal("1234.57", test.Get($"{Choose}:/exec/io/y"));
    }
}
