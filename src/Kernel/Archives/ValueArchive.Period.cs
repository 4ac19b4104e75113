namespace Ferrule.Kernel;

public sealed partial class ValueArchive
{
    internal override IEnumerable<Node> Prerequisites => Station.Archives.ValueArchivers.Where(Uses);

    /// <summary>
    /// The period, in microseconds, of an archiver (<c>Module.id</c>) that has a grid, or else the archive's own.
    /// </summary>
    public long GetPeriod(string archiver) =>
        Station.Archives.FindValueArchiver(archiver) is { Period: > 0 } named ? named.Period : Period;
}
