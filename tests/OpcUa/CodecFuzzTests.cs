using System.Reflection;

namespace Ferrule.Tests.OpcUa;

[CollectionDefinition("Fuzz", DisableParallelization = true)]
public sealed class FuzzCollectionDefinition;

[Collection("Fuzz")]
public sealed class CodecFuzzTests
{
    private static readonly Type[] Structures =
        [.. typeof(Codec).Assembly.GetTypes().Where(type => type.GetCustomAttribute<EncodedAsAttribute>() is not null)];

    [Fact]
    public void Every_structure_survives_a_round_trip() => Fuzzer.Run(
        3000,
        random => RandomValues.Of(Structures[random.Next(Structures.Length)], random),
        structure =>
        {
            var reader = new UaReader(UaWriter.Encode(structure));
            Assert.Equal(RandomValues.Show(structure), RandomValues.Show(Codec.For(structure.GetType()).Read(reader)));
            Assert.True(reader.Rest.IsEmpty);
        },
        RandomValues.Show);

    [Fact]
    public void A_mutated_structure_is_refused_or_can_be_written_again() => Fuzzer.Run(
        10_000,
        random =>
        {
            var type = Structures[random.Next(Structures.Length)];
            var bytes = UaWriter.Encode(RandomValues.Of(type, random));
            return (Type: type, Bytes: Fuzzer.Mutate(bytes, [bytes], random));
        },
        input => Assert.True(Record.Exception(
            () => UaWriter.Encode(Codec.For(input.Type).Read(new UaReader(input.Bytes))!)) is null or UaException),
        input => $"{input.Type.Name} {Convert.ToHexString(input.Bytes)}");

    [Fact]
    public void Lengths_and_nesting_are_bounded_before_anything_is_made()
    {
        byte[] nested = [.. Enumerable.Repeat((byte)BuiltIn.Variant, 100_000)];
        Assert.Equal(BadEncodingLimitsExceeded, Assert.Throws<UaException>(() => new UaReader(nested).Variant()).Code);
        byte[] huge = [0x80 | (byte)BuiltIn.Double, 0xFF, 0xFF, 0xFF, 0x7F];
        Assert.Equal(BadDecodingError, Assert.Throws<UaException>(() => new UaReader(huge).Variant()).Code);
    }
}
