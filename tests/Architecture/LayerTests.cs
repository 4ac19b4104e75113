namespace Ferrule.Tests;

/// <summary>Which folder of the kernel may use which. The layers are described in docs/architecture.md.</summary>
public sealed class LayerTests
{
    private static readonly LayerRules Rules = new(KernelSource.Map, Lines("layers.txt"), Lines("exceptions.txt"));

    [Fact]
    public void Every_folder_has_its_place_in_the_layers() => AssertNone(Rules.UnplacedFolders());

    [Fact]
    public void A_folder_uses_only_those_below_it() => AssertNone(Rules.ForbiddenUses());

    [Fact]
    public void Every_exception_is_still_needed() => AssertNone(Rules.NeedlessExceptions());

    [Fact]
    public void No_class_is_spread_over_several_folders() => AssertNone(Rules.SpreadTypes());

    [Fact]
    public void Every_member_that_the_source_names_is_found() => AssertNone(KernelSource.Map.UnboundNames
        .Select(name => $"{name} is not found and cannot be checked. Build the kernel, or give SourceMap what it lacks."));

    private static List<string> Lines(string file) =>
    [
        .. File.ReadLines(Path.Combine(Sandbox.Repository, "tests", "Architecture", file))
            .Select(line => line.Split('#')[0].Trim())
            .Where(line => line.Length > 0),
    ];

    private static void AssertNone(IEnumerable<string> findings)
    {
        var text = string.Join('\n', findings);
        Assert.True(text.Length == 0, text);
    }
}
