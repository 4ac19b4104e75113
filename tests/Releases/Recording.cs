namespace Ferrule.Tests.Releases;

/// <summary>What <c>Recorded/make.py</c> has recorded of a release. It is never remade: each release adds its own.</summary>
internal static class Recording
{
    public static string PathOf(string file) => Path.Combine(Sandbox.Repository, "tests", "Releases", "Recorded", file);
}
