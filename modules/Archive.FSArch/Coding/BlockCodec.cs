using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>Turns a run of samples into up to three columns (times, qualities, values) and back.</summary>
internal static class BlockCodec
{
    /// <summary>Writes the data of ascending samples whose values are of one type, and describes it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Block Encode(ReadOnlySpan<Sample> samples, DataType type, ByteWriter output)
    {
        var start = output.Length;
        var block = new Block { Range = new(samples[0].Time, samples[^1].Time), Count = samples.Length, Type = type };
        using var scratch = new Rented<long>(3 * samples.Length);
        var times = scratch.Span[..samples.Length];
        var qualities = scratch.Span.Slice(samples.Length, samples.Length);
        var values = scratch.Span[(2 * samples.Length)..];
        var texts = type == DataType.String ? new OrderedDictionary<string, int>() : null;
        var (step, even, valueCount) = (block.Step, true, 0);
        for (var i = 0; i < samples.Length; i++)
        {
            ref readonly var sample = ref samples[i];
            (times[i], qualities[i]) = (sample.Time, (long)sample.Quality);
            even &= sample.Time == block.Range.From + (i * step);
            if (sample.HasValue)
            {
                values[valueCount++] = texts is null ? sample.Value.Bits : NumberOf(sample.Value.ToString(), texts);
            }
        }

        values = values[..valueCount];
        AddColumn(ref block, even, BlockTraits.EvenSteps, times, output);
        AddColumn(ref block, !qualities.ContainsAnyExcept((long)Quality.Good), BlockTraits.AllGood, qualities, output);
        if (block.Has(BlockTraits.EvenSteps | BlockTraits.AllGood) && texts is null)
        {
            Summarise(ref block, values);
        }

        if (valueCount > 0 && !block.Has(BlockTraits.Constant))
        {
            WriteValues(values, type, texts, output);
        }

        block.Length = output.Length - start;
        block.Checksum = Framing.Checksum(output.Written[start..], 0);
        return block;
    }

    /// <summary>Fills <paramref name="samples"/>, which is as long as the block's count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Decode(in Block block, ReadOnlySpan<byte> data, Span<Sample> samples)
    {
        var input = new ByteReader(data);
        using var scratch = new Rented<long>(3 * samples.Length);
        var times = scratch.Span[..samples.Length];
        var qualities = scratch.Span.Slice(samples.Length, samples.Length);
        var (even, good) = (block.Has(BlockTraits.EvenSteps), block.Has(BlockTraits.AllGood));
        if (!even)
        {
            IntegerColumn.Read(ref input, times);
        }

        var values = scratch.Span.Slice(2 * samples.Length, good ? samples.Length : ReadQualities(ref input, qualities));
        var texts = ReadValues(block, ref input, values);
        var (from, step, type) = (block.Range.From, block.Step, block.Type);
        if (even && good && texts is null)
        {
            for (var i = 0; i < samples.Length; i++)
            {
                samples[i] = new Sample(from + (i * step), Value.FromBits(type, values[i]));
            }

            return;
        }

        for (int i = 0, next = 0; i < samples.Length; i++)
        {
            var time = even ? from + (i * step) : times[i];
            var quality = good ? Quality.Good : (Quality)qualities[i];
            samples[i] = quality.IsBad() ? Sample.Bad(time, quality)
                : texts is null ? new Sample(time, Value.FromBits(type, values[next++]), quality)
                : new Sample(time, texts[(int)values[next++]], quality);
        }
    }

    private static int NumberOf(string text, OrderedDictionary<string, int> texts)
    {
        texts.TryAdd(text, 0, out var number);
        return number;
    }

    private static void AddColumn(ref Block block, bool implied, BlockTraits trait, Span<long> column, ByteWriter output)
    {
        if (implied)
        {
            block.Traits |= trait;
        }
        else
        {
            IntegerColumn.Write(column, output);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Summarise(ref Block block, ReadOnlySpan<long> values)
    {
        var real = block.Type == DataType.Real;
        var (lowest, highest) = (long.MaxValue, long.MinValue);
        var (lowestAt, highestAt, lowestCount, highestCount, sum) = (0, 0, 0, 0, 0.0);
        for (var i = 0; i < values.Length; i++)
        {
            // The bits of reals are in order of size once those of negative ones are mirrored.
            var rank = real && values[i] < 0 ? long.MinValue - values[i] : values[i];
            sum += real ? BitConverter.Int64BitsToDouble(values[i]) : values[i];
            if (rank <= lowest)
            {
                (lowestAt, lowestCount, lowest) = rank < lowest ? (i, 1, rank) : (lowestAt, lowestCount + 1, rank);
            }

            if (rank >= highest)
            {
                (highestAt, highestCount, highest) = rank > highest ? (i, 1, rank) : (highestAt, highestCount + 1, rank);
            }
        }

        if (double.IsFinite(sum))
        {
            (block.First, block.Last) = (values[0], values[^1]);
            (block.Minimum, block.Maximum) = (values[lowestAt], values[highestAt]);
            (block.MinimumAt, block.MaximumAt, block.Sum) = (lowestAt, highestAt, sum);
            block.Traits |= BlockTraits.Summarised
                | (values.ContainsAnyExcept(values[0]) ? 0 : BlockTraits.Constant)
                | (lowestCount > 1 ? BlockTraits.MinimumRepeats : 0)
                | (highestCount > 1 ? BlockTraits.MaximumRepeats : 0);
        }
    }

    private static void WriteValues(Span<long> values, DataType type, OrderedDictionary<string, int>? texts, ByteWriter output)
    {
        if (type == DataType.Real)
        {
            RealColumn.Write(values, output);
            return;
        }

        IntegerColumn.Write(values, output);
        if (texts is not null)
        {
            TextColumn.Write(texts.Keys, output);
        }
    }

    /// <summary>Returns how many of the samples have a value.</summary>
    private static int ReadQualities(ref ByteReader input, scoped Span<long> qualities)
    {
        IntegerColumn.Read(ref input, qualities);
        var count = 0;
        foreach (var quality in qualities)
        {
            count += ((Quality)quality).IsBad() ? 0 : 1;
        }

        return count;
    }

    private static List<string>? ReadValues(in Block block, ref ByteReader input, scoped Span<long> values)
    {
        if (values.IsEmpty || block.Has(BlockTraits.Constant))
        {
            values.Fill(block.First);
            return null;
        }

        if (block.Type == DataType.Real)
        {
            RealColumn.Read(ref input, values);
            return null;
        }

        IntegerColumn.Read(ref input, values);
        var texts = block.Type == DataType.String ? TextColumn.Read(ref input) : null;
        ByteReader.Require(texts is null || (texts.Count > 0 && !values.ContainsAnyExceptInRange(0, texts.Count - 1)));
        return texts;
    }
}
