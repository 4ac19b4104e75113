namespace Ferrule.Tests.Storage;

public sealed class SiteFileTests
{
    [Theory]
    [InlineData("Mill  # checked", "Mill")]
    [InlineData("Mill#2", "Mill#2")]
    [InlineData("#2", "#2")]
    [InlineData("'Mill #2' # it's checked", "Mill #2")]
    [InlineData(" \"The \\\"Mill\\\" #2\"\t# \"checked\"", "The \"Mill\" #2")]
    public void A_comment_after_a_value_is_no_part_of_it(string written, string expected)
    {
        using var plant = Start(written);
        Assert.Equal(expected, plant.Station.Name);
    }

    [Theory]
    [InlineData("\"Mill")]
    [InlineData("'Mill' 2")]
    public void A_stray_quote_is_a_mistake(string written)
    {
        using var plant = Start(written);
        var problem = Assert.Single(plant.Station.FindProblems(), each => each.Text.Contains("quote"));
        Assert.Equal(("site.env", 1), (Path.GetFileName(problem.File), problem.Line));
    }

    private static TextPlant Start(string written) => new(plant =>
    {
        plant.Type("oscada.xml", " Works </prm>", "${SITE}</prm><var id=\"SITE\" default=\"\"/>");
        plant["site.env"] = $"SITE={written}\n";
    });
}
