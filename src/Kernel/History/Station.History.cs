namespace Ferrule.Kernel;

public sealed partial class Station
{
    /// <summary>Reads, aggregates, corrects and queries the history of tags.</summary>
    public Historian History => Archives.History;
}
