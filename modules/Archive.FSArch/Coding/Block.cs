namespace Ferrule.Modules.FSArch;

/// <summary>What is true of all samples of a block, and so need not be stored for each.</summary>
[Flags]
internal enum BlockTraits
{
    None = 0,
    EvenSteps = 1,
    AllGood = 2,

    /// <summary>Even, good and finite numbers, whose summary is stored.</summary>
    Summarised = 4,

    /// <summary>Summarised and all the same, so that there is no data at all.</summary>
    Constant = 8,
    MinimumRepeats = 16,
    MaximumRepeats = 32,
}

/// <summary>The description of a run of one series' samples: all that can be known of them without decoding.</summary>
internal struct Block
{
    public const int MostSamples = 4096;

    public TimeRange Range;
    public int Count;
    public DataType Type;
    public BlockTraits Traits;

    /// <summary>The place of the data in its file.</summary>
    public long Offset;
    public int Length;
    public uint Checksum;

    /// <summary>The summary: values are <see cref="Value.Bits"/>, and places count samples from the first.</summary>
    public long First, Last, Minimum, Maximum;
    public int MinimumAt, MaximumAt;
    public double Sum;

    /// <summary>Whether this stands for a stretch whose descriptions are damaged.</summary>
    public readonly bool IsLost => Count == 0;

    public readonly long Step => Count > 1 ? (Range.To - Range.From) / (Count - 1) : 0;

    public readonly bool Has(BlockTraits traits) => (Traits & traits) == traits;

    public readonly Summary ToSummary()
    {
        var step = Step;
        return new Summary(
            Count, step, At(0, First, step), At(Count - 1, Last, step),
            At(MinimumAt, Minimum, step), At(MaximumAt, Maximum, step), Sum)
        {
            MinimumRepeats = Has(BlockTraits.MinimumRepeats),
            MaximumRepeats = Has(BlockTraits.MaximumRepeats),
        };
    }

    /// <summary>Writes the description, with its times as differences from the one before it in the page.</summary>
    public readonly void Write(TimeRange previous, ByteWriter output)
    {
        var (length, previousLength) = (Range.To - Range.From, previous.To - previous.From);
        output.Byte((int)Traits);
        output.Unsigned(((long)Count << 3) | (long)Type);
        WriteTime(Range.From - previous.From, output);
        WriteTime(length - previousLength, output);
        if (!Has(BlockTraits.Constant))
        {
            output.Unsigned(Length);
            output.Fixed32(Checksum);
        }

        if (Has(BlockTraits.Summarised))
        {
            output.Signed(Minimum);
        }

        if (Has(BlockTraits.Summarised) && !Has(BlockTraits.Constant))
        {
            output.Signed(Maximum - Minimum);
            output.Signed(First - Minimum);
            output.Signed(Last - Minimum);
            output.Unsigned(MinimumAt);
            output.Unsigned(MaximumAt);
            output.Fixed64(BitConverter.DoubleToInt64Bits(Sum));
        }
    }

    public static Block Read(TimeRange previous, ref ByteReader input)
    {
        var block = new Block { Traits = (BlockTraits)input.Byte() };
        var countAndType = input.Count((MostSamples << 3) | 7);
        (block.Count, block.Type) = (countAndType >> 3, StoredTypes.Check(countAndType & 7));
        var from = previous.From + ReadTime(ref input);
        block.Range = new TimeRange(from, from + (previous.To - previous.From) + ReadTime(ref input));
        ByteReader.Require(block.Count > 0 && block.Range.IsValid());
        if (block.Has(BlockTraits.Constant))
        {
            block.First = block.Last = block.Minimum = block.Maximum = input.Signed();
            block.Sum = Value.FromBits(block.Type, block.First).AsReal() * block.Count;
            return block;
        }

        block.Length = input.Count(Framing.MostBytes);
        block.Checksum = input.Fixed32();
        if (block.Has(BlockTraits.Summarised))
        {
            block.Minimum = input.Signed();
            block.Maximum = block.Minimum + input.Signed();
            block.First = block.Minimum + input.Signed();
            block.Last = block.Minimum + input.Signed();
            block.MinimumAt = input.Count(block.Count - 1);
            block.MaximumAt = input.Count(block.Count - 1);
            block.Sum = BitConverter.Int64BitsToDouble(input.Fixed64());
        }

        return block;
    }

    // Whole seconds are the rule, and take three bytes less.
    private static void WriteTime(long time, ByteWriter output) =>
        output.Signed(time % UnixTime.Second == 0 ? time / UnixTime.Second * 2 : (time * 2) + 1);

    private static long ReadTime(ref ByteReader input)
    {
        var code = input.Signed();
        return (code & 1) == 0 ? (code >> 1) * UnixTime.Second : code >> 1;
    }

    private readonly Sample At(int place, long bits, long step) => new(Range.From + (place * step), Value.FromBits(Type, bits));
}
