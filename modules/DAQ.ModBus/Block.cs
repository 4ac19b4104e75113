namespace Ferrule.Modules.ModBus;

/// <summary>One read request, its latest reply, and the tags that are published when that has come.</summary>
internal sealed class Block(Space space, int start, int end)
{
    /// <summary>Plain 16-bit registers, which most tags are. They are published straight from the reply.</summary>
    private readonly List<(Tag Tag, int Offset, bool IsSigned)> words = [];
    private readonly List<Placement> others = [];
    private byte[] data = [];

    public Space Space => space;

    public byte[] Request { get; private set; } = [];

    /// <summary>The first address of each stretch that no tag needs.</summary>
    public List<int> Gaps { get; } = [];

    /// <summary>The exception with which the latest request was answered, or 0.</summary>
    public byte Refusal { get; private set; }

    /// <summary>Takes in addresses that start at or after the block's start, if they fit.</summary>
    public bool TryExtend(Space wanted, int from, int to, int limit, Func<Space, int, bool> mayBridge)
    {
        if (wanted != space || Math.Max(end, to) - start > limit || (from > end && !mayBridge(space, end)))
        {
            return false;
        }

        if (from > end)
        {
            Gaps.Add(end);
        }

        end = Math.Max(end, to);
        return true;
    }

    public void Add(Placement placement)
    {
        if (placement.Tag is not null && placement.Point is { Layout: Layout.UInt16 or Layout.Int16, SwapsBytes: false } point)
        {
            words.Add((placement.Tag, 2 * (point.Addresses[0] - start), point.Layout == Layout.Int16));
        }
        else
        {
            others.Add(placement);
        }
    }

    public void Seal()
    {
        Request = Pdu.Read(space, start, end - start);
        data = new byte[Pdu.DataLength(space, end - start)];
    }

    /// <summary>Publishes the block's tags from a reply that has been checked.</summary>
    public void Publish(in Batch batch, byte refusal, ReadOnlySpan<byte> reply)
    {
        Refusal = refusal;
        if (refusal == 0)
        {
            reply[2..].CopyTo(data);
        }

        var quality = QualityOf(refusal);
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
        return end - start == 1 ? $"{name} {start}" : $"{name} {start} to {end - 1}";
    }

    private static Quality QualityOf(byte refusal) =>
        refusal switch { 0 => Quality.Good, Pdu.Damaged => Quality.CommunicationFailure, _ => Quality.DeviceFailure };

    private static void Publish(in Batch batch, Placement placement)
    {
        var addresses = placement.Point.Addresses;
        Span<ushort> registers = stackalloc ushort[addresses.Length];
        for (var index = 0; index < addresses.Length; index++)
        {
            if (placement.Blocks[index].Refusal != 0)
            {
                placement.Deliver(batch, Sample.Bad(batch.Time, QualityOf(placement.Blocks[index].Refusal)));
                return;
            }

            registers[index] = placement.Blocks[index].Read(addresses[index]);
        }

        placement.Deliver(batch, new Sample(batch.Time, placement.Point.Decode(registers)));
    }

    private ushort Read(int address)
    {
        var offset = address - start;
        return (ushort)(space.HoldsBits()
            ? (data[offset / 8] >> (offset % 8)) & 1
            : (data[2 * offset] << 8) | data[(2 * offset) + 1]);
    }
}
