namespace Ferrule.Tests;

/// <summary>The check itself, on small sources that break each rule.</summary>
public sealed class LayerRulesTests
{
    private const string High = """
        class Upper { public const int Limit = 1; public int Size; }
        static class Extensions { public static int Twice(this int number) => 2 * number; }
        """;

    private const string Root = "class Station { public Upper Part => new(); }";

    [Theory]
    [InlineData("Upper field;")]
    [InlineData("int Constant => Upper.Limit;")]
    [InlineData("int Extension => 3.Twice();")]
    [InlineData("object Reached(Station station) => station.Part;")]
    [InlineData("class Nested { System.Func<object> make = () => new Upper(); }")]
    public void A_use_of_a_higher_folder_is_found_unless_it_is_listed(string member)
    {
        var source = $"class Lower {{ {member} }}";
        Assert.StartsWith("Low/Lower -> High: Low/A.cs:1 uses", Assert.Single(Check(source).ForbiddenUses()));
        var excepted = Check(source, "Low/Lower -> High");
        Assert.Empty(excepted.ForbiddenUses());
        Assert.Empty(excepted.NeedlessExceptions());
    }

    [Fact]
    public void A_word_that_only_looks_like_a_type_is_no_use_of_it()
    {
        var rules = Check("""class Lower { /* Upper */ string Upper = "Upper"; Station station; }""", "Low/Lower -> High");
        Assert.Empty(rules.ForbiddenUses());
        Assert.Contains("Delete that line", Assert.Single(rules.NeedlessExceptions()));
    }

    [Fact]
    public void A_class_in_two_folders_and_a_folder_without_a_place_are_found()
    {
        var source = new SourceMap([("Low/A.cs", "partial class Both { }"), ("New/B.cs", "partial class Both { }")]);
        var rules = new LayerRules(source, ["Low"], []);
        Assert.StartsWith("Both has parts in", Assert.Single(rules.SpreadTypes()));
        Assert.StartsWith("Add the folder New", Assert.Single(rules.UnplacedFolders()));
    }

    private static LayerRules Check(string low, params List<string> exceptions) =>
        new(new SourceMap([("Low/A.cs", low), ("High/B.cs", High), ("Station.cs", Root)]), ["Low", "High"], exceptions);
}
