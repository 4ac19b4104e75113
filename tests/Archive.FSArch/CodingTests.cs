using CsCheck;

namespace Ferrule.Modules.FSArch.Tests;

public sealed class CodingTests
{
    private static readonly Gen<long> Integers = Gen.OneOf(
        Gen.Long, Gen.Long[-3, 3], Gen.OneOf<long>(0L, long.MinValue, long.MaxValue), Gen.Int[0, 63].Select(bit => 1L << bit));

    private static readonly Gen<double>[] Reals =
    [
        Gen.Long.Select(BitConverter.Int64BitsToDouble),
        Gen.Int.Select(bits => (double)BitConverter.Int32BitsToSingle(bits)),
        Gen.Int.Select(bits => Numbers.Widen(BitConverter.Int32BitsToSingle(bits))),
        Gen.Int[-9999, 9999].Select(digits => Numbers.Widen(digits * 0.1f)),
        Gen.Int[-9999999, 9999999].Select(digits => digits / 100.0),
        Gen.Int[-9999, 9999].Select(digits => digits * 0.01),
        Gen.Int[-9999, 9999].Select(digits => (double)(digits / 10f)),
        Gen.OneOf<double>(0.0, -0.0, double.NaN, double.NegativeInfinity, double.Epsilon, double.MaxValue),
    ];

    [Fact]
    public void Any_integers_come_back() =>
        Gen.Select(Gen.Select(Integers, Gen.Int[1, 40]).Array[1, 60], Gen.Bool).Sample(
            (runs, repeated) => RoundTrip(runs.SelectMany(run => Enumerable.Repeat((Value)run.Item1, repeated ? run.Item2 : 1))),
            iter: 1000);

    [Fact]
    public void Any_reals_come_back_bit_for_bit() =>
        Gen.Select(Gen.Int[0, Reals.Length - 1], Gen.Int[0, Reals.Length - 1])
            .SelectMany((usual, rare) => Gen.Frequency<double>((30, Reals[usual]), (1, Reals[rare])).Array[1, 200])
            .Sample(reals => RoundTrip(reals.Select(real => (Value)real)), iter: 2000);

    [Fact]
    public void Texts_come_back() =>
        Gen.OneOf<string>("", " ", "Тиск > 5 bar", "a\0b\n", "🙂", new string('x', 300)).Array[1, 50]
            .Sample(texts => RoundTrip(texts.Select(text => (Value)text)));

    [Theory]
    [InlineData("noisy", 0.6)]
    [InlineData("smooth", 0.08)]
    [InlineData("counter", 0.02)]
    [InlineData("scaled", 0.9)]
    [InlineData("scaled single", 0.9)]
    [InlineData("single", 2.2)]
    public void Plant_signals_are_small(string signal, double mostBytes)
    {
        var random = new Random(1);
        long Noisy(int i) => (long)(9000 + (1500 * Math.Sin(i / 300.0))) + random.Next(9) + random.Next(9);
        var values = Enumerable.Range(0, 900).Select(i => signal switch
        {
            "noisy" => (Value)Noisy(i),
            "smooth" => (Value)(long)(40 * Math.Sin(i / 300.0)),
            "counter" => (Value)(3L * i),
            "scaled" => (Value)(Noisy(i) * 0.01),
            "scaled single" => (Value)(double)(Noisy(i) * 0.1f),
            _ => (Value)(double)(float)(Noisy(i) + random.NextDouble()),
        });

        Assert.InRange(RoundTrip(values) / 900.0, 0, mostBytes);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(50, 0.5)]
    [InlineData(230, 3)]
    [InlineData(9000, 40)]
    [InlineData(3_000_000, 100)]
    public void Widened_singles_take_no_more_room_than_cast_ones(double level, double noise)
    {
        var random = new Random(1);
        var noisy = Enumerable.Range(0, 900).Select(_ => (float)(level + (noise * (random.NextDouble() - 0.5)))).ToArray();
        foreach (var singles in (float[][])[noisy, [.. noisy.Select(single => MathF.Round(single * 10) * 0.1f)]])
        {
            var cast = singles.Select(single => new Sample(0, (double)single)).ToArray();
            var widened = singles.Select(single => new Sample(0, Numbers.Widen(single))).ToArray();

            Assert.InRange(RoundTrip(widened.Select(each => each.Value)), 0, RoundTrip(cast.Select(each => each.Value)));
            Assert.InRange(StreamLength(widened.Select(each => Singles.Pack(each))), 0, StreamLength(cast));
        }
    }

    [Fact]
    public void Arbitrary_bytes_decode_or_are_refused() =>
        Gen.Select(Gen.Byte.Array[0, 80], Gen.Int[1, 100], Gen.Int[0, 3], Gen.Enum<DataType>()).Sample(
            (bytes, count, traits, type) =>
            {
                var block = new Block { Count = count, Traits = (BlockTraits)traits, Type = type.Stored() };
                var error = Record.Exception(() => BlockCodec.Decode(block, bytes, new Sample[count]));
                Assert.True(error is null or InvalidDataException, error?.ToString());
            },
            iter: 5000);

    private static int StreamLength(IEnumerable<Sample> samples)
    {
        var stream = new ByteWriter();
        var coder = default(SampleCoder);
        foreach (var sample in samples)
        {
            coder.Write(sample, stream);
        }

        return stream.Length;
    }

    /// <summary>Checks both the block and the sample-by-sample code, and returns the block's length.</summary>
    private static int RoundTrip(IEnumerable<Value> values)
    {
        var samples = values.Select((value, i) => new Sample(i * UnixTime.Second, value)).ToArray();
        var (data, page, stream) = (new ByteWriter(), new ByteWriter(), new ByteWriter());
        BlockCodec.Encode(samples, samples[0].Value.Type, data).Write(default, page);
        var description = new ByteReader(page.Written);
        var decoded = new Sample[samples.Length];
        BlockCodec.Decode(Block.Read(default, ref description), data.Written, decoded);
        Assert.Equal(samples, decoded);

        var coder = default(SampleCoder);
        Array.ForEach(samples, sample => coder.Write(Singles.Pack(sample), stream));
        TailLayer.Resolve(stream.Written, [], decoded = new Sample[samples.Length]);
        Assert.Equal(samples, decoded);
        return data.Length;
    }
}
