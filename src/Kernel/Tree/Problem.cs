namespace Ferrule.Kernel;

/// <summary>Something wrong with a project.</summary>
/// <param name="Severity">An error keeps a node from working; a warning does not.</param>
/// <param name="Path">The node that it concerns.</param>
/// <param name="Line">Its line in <see cref="File"/>; 0 if it is not from a file.</param>
/// <param name="Text">What is wrong.</param>
public sealed record Problem(Severity Severity, string Path, int Line, string Text)
{
    /// <summary>The configuration file or the included file that holds it, relative to the former's folder.</summary>
    public string? File { get; init; }

    internal static Problem At(Severity severity, Node node, SourceLine line, string text) =>
        new(severity, node.Path, line.Number, text) { File = line.File };
}
