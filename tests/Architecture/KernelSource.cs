namespace Ferrule.Tests;

internal static class KernelSource
{
    public static SourceMap Map { get; } = new(Files());

    private static IEnumerable<(string Path, string Text)> Files()
    {
        var folder = Path.Combine(Sandbox.Repository, "src", "Kernel");
        foreach (var path in Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories).Order(StringComparer.Ordinal))
        {
            yield return (Path.GetRelativePath(folder, path).Replace('\\', '/'), File.ReadAllText(path));
        }

        // The build writes the project's global usings.
        var built = Path.Combine(Sandbox.Repository, "artifacts", "obj", "Ferrule.Kernel");
        var usings = Directory.GetFiles(built, "*.GlobalUsings.g.cs", SearchOption.AllDirectories);
        yield return ("GlobalUsings.cs", File.ReadAllText(usings.MaxBy(File.GetLastWriteTimeUtc)!));
    }
}
