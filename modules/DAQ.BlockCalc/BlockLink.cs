namespace Ferrule.Modules.BlockCalc;

/// <summary>A link to <c>block.io</c> in a scheme or, if it is far, to <c>controller.block.io</c>.</summary>
internal class BlockLink : PortLink
{
    private readonly Scheme scheme;
    private readonly string? controllerId;
    private Block? known;
    private int index;

    public BlockLink(Scheme scheme, string address, bool isFar)
        : base(address)
    {
        var parts = address.Split('.', isFar ? 3 : 2);
        this.scheme = scheme;
        controllerId = isFar ? parts[0] : null;
        BlockId = parts.ElementAtOrDefault(isFar ? 1 : 0) ?? "";
        PortId = parts.ElementAtOrDefault(isFar ? 2 : 1) ?? "";
    }

    public string BlockId { get; }

    public string PortId { get; }

    public Block? Block => known is { IsRemoved: false } found ? found : known = FindScheme()?.Blocks.Find(BlockId);

    public override bool IsConnected => Block?.Calculation?.Procedure.IndexOf(PortId) >= 0;

    protected override bool IsReachable => IsConnected;

    protected override bool TakesNoValue => true;

    public override Sample Read() => Block?.Calculation?.Show(PortId, ref index, 0) ?? Sample.Bad(0, Quality.ConfigurationError);

    public override ValueTask WriteAsync(Sample sample, CancellationToken cancellation)
    {
        var target = IsConnected ? Block?.Calculation : null;
        return target?.WriteAsync(PortId, ScriptValue.FromSample(sample))
            ?? throw new FerruleException($"There is no enabled block with the IO {Address}.");
    }

    private Scheme? FindScheme() =>
        controllerId is null ? scheme : (Scheme?)((Driver)scheme.Parent!).Controllers.Find(controllerId);
}

/// <summary>
/// A block's input from another block. If that one is absent or stopped, the input keeps its value and the block counts as
/// uncertain: "no value" would wreck the state of every block of a model for good, whenever one part of it is restarted.
/// </summary>
internal sealed class BlockInput(Block owner, string port, string address, bool isFar) : BlockLink(owner.Scheme, address, isFar)
{
    public override Sample Read()
    {
        var sample = base.Read();
        if (!sample.HasValue && !IsConnected)
        {
            owner.NoteOldInput();
            return owner.Calculation is { } own && own.Procedure.IndexOf(port) is >= 0 and var found
                ? own.Read(own.Procedure.Ports[found]).ToSample(0)
                : sample;
        }

        if (Block is { Scheme.IsRunning: false })
        {
            owner.NoteOldInput();
        }

        return sample;
    }
}
