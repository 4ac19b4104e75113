namespace Ferrule.Kernel;

/// <summary>A line of one of the project's text files. What comes from a database has the number 0.</summary>
/// <param name="File">The file's name, relative to the folder of the configuration file.</param>
/// <param name="Number">The line, counted from 1.</param>
internal readonly record struct SourceLine(string? File, int Number)
{
    public bool IsKnown => Number > 0;

    public static implicit operator SourceLine(int number) => new(null, number);

    public override string ToString() => $"{File}:{Number}";
}
