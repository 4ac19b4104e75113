namespace Ferrule.Modules.ModBus;

/// <summary>One read request, its latest reply, and the tags that are published when that has come.</summary>
internal sealed class Block
{
    /// <summary>Plain 16-bit registers, which most tags are. They are published straight from the reply.</summary>
    private readonly List<(Tag Tag, int Offset, bool IsSigned)> words = [];
    private readonly List<Placement> others = [];
    private readonly byte[] data;
    private readonly Space space;

    /// <summary>Makes the block, and has the runs' points read from it from now on.</summary>
    /// <param name="runs">Of one space, in the order of their addresses.</param>
    public Block(Run[] runs)
    {
        Runs = runs;
        space = runs[0].Placement.Point.Space;
        Start = runs[0].Start;
        End = runs.Max(run => run.End);
        Request = Pdu.Read(space, Start, End - Start);
        data = new byte[Pdu.DataLength(space, End - Start)];
        foreach (var run in runs)
        {
            run.Placement.Assign(this, run.Start, run.End);
            if (run == run.Placement.LastRun)
            {
                Add(run.Placement);
            }
        }
    }

    public Run[] Runs { get; }

    public int Start { get; }

    public int End { get; }

    public byte[] Request { get; }

    /// <summary>The exception with which the latest request was answered, or 0.</summary>
    public byte Refusal { get; private set; }

    /// <summary>The refusal as <c>code:words</c>.</summary>
    public string? Error { get; private set; }

    /// <summary>Whether this poll passes it over, as the device has refused it lately.</summary>
    public bool IsResting { get; set; }

    /// <summary>Takes a reply that has been checked.</summary>
    public void Accept(byte refusal, ReadOnlySpan<byte> reply)
    {
        if (refusal != Refusal)
        {
            Refusal = refusal;
            Error = refusal == 0 ? null : $"{refusal}:{this}: {Pdu.Explain(refusal)}";
        }

        if (refusal == 0)
        {
            reply[2..].CopyTo(data);
        }
    }

    /// <summary>Publishes the block's tags from the latest reply.</summary>
    public void Publish(in Batch batch)
    {
        foreach (var word in words)
        {
            word.Tag.PrepareToSet();
        }

        foreach (var placement in others)
        {
            placement.Tag?.PrepareToSet();
        }

        var quality = QualityOf(Refusal);
        foreach (var (tag, offset, isSigned) in words)
        {
            var word = (data[offset] << 8) | data[offset + 1];
            batch.Set(tag, (long)(isSigned ? (short)word : word), quality);
        }

        foreach (var placement in others)
        {
            Publish(batch, placement);
        }
    }

    public override string ToString()
    {
        var name = space switch
        {
            Space.Coil => "C",
            Space.DiscreteInput => "CI",
            Space.HoldingRegister => "R",
            _ => "RI",
        };
        return End - Start == 1 ? $"{name} {Start}" : $"{name} {Start} to {End - 1}";
    }

    private static Quality QualityOf(byte refusal) =>
        refusal switch { 0 => Quality.Good, Pdu.Damaged => Quality.CommunicationFailure, _ => Quality.DeviceFailure };

    private static void Publish(in Batch batch, Placement placement)
    {
        var addresses = placement.Point.Addresses;
        Span<ushort> registers = stackalloc ushort[addresses.Length];
        for (var index = 0; index < addresses.Length; index++)
        {
            var block = placement.Blocks[index];
            if (block.Refusal != 0)
            {
                placement.Deliver(batch, Sample.Bad(batch.Time, QualityOf(block.Refusal)), block.Error);
                return;
            }

            registers[index] = block.Read(addresses[index]);
        }

        placement.Deliver(batch, new Sample(batch.Time, placement.Point.Decode(registers)), error: null);
    }

    private void Add(Placement placement)
    {
        if (placement.Tag is not null && placement.Point is { Layout: Layout.UInt16 or Layout.Int16, SwapsBytes: false } point)
        {
            words.Add((placement.Tag, 2 * (point.Addresses[0] - Start), point.Layout == Layout.Int16));
        }
        else
        {
            others.Add(placement);
        }
    }

    private ushort Read(int address)
    {
        var offset = address - Start;
        return (ushort)(space.HoldsBits()
            ? (data[offset / 8] >> (offset % 8)) & 1
            : (data[2 * offset] << 8) | data[(2 * offset) + 1]);
    }
}
