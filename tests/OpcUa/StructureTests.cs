namespace Ferrule.Tests.OpcUa;

/// <summary>Structures and addresses that node-opcua's server does not give.</summary>
public sealed class StructureTests
{
    private readonly ServerTypes types = new(null!);

    [Fact]
    public void A_union_has_only_its_chosen_field()
    {
        var union = Reader(StructureKind.Union, "02000000 0700", Field("A", BuiltIn.Double), Field("B", BuiltIn.Int16));
        Assert.Equal((short)7, Read(union, ".B"));
        Assert.Contains("absent", Assert.Throws<PartException>(() => Read(union, ".A")).Message);
    }

    [Fact]
    public void A_matrix_in_a_structure_has_its_dimensions_in_front()
    {
        var reader = Reader(
            StructureKind.Plain, "02000000 02000000 03000000 010203040506 09",
            Field("M", BuiltIn.Byte, rank: 2), Field("a.b", BuiltIn.Byte));
        Assert.Equal((byte)4, Read(reader, ".M[1,0]"));
        Assert.Equal((byte)3, Read(reader, ".M[0][2]"));
        Assert.Equal((byte)9, Read(reader, ".\"a.b\""));
        Assert.Contains("2 by 3", Assert.Throws<PartException>(() => Read(reader, ".M[0,3]")).Message);
    }

    [Theory]
    [InlineData("05 FFFFFF7F 0102")]
    [InlineData("05 03000000 0102")]
    [InlineData("05 01")]
    public void Damage_costs_only_the_fields_from_there_on(string body)
    {
        var reader = Reader(
            StructureKind.Plain, body, Field("A", BuiltIn.Byte), Field("B", BuiltIn.Byte, rank: 1), Field("C", BuiltIn.Byte));
        Assert.Equal((byte)5, Read(reader, ".A"));
        Assert.Contains("cannot be decoded", Assert.Throws<PartException>(() => Read(reader, ".C")).Message);
    }

    [Theory]
    [InlineData("ns=2;s=A.b[1]", "ns=2;s=A.b[1]|", "ns=2;s=A.b|[1]", "ns=2;s=A|.b[1]")]
    [InlineData("ns=2;i=7.X", "ns=2;i=7|.X")]
    [InlineData("nsu=http://a.b/;i=7[0]", "nsu=http://a.b/;i=7|[0]")]
    [InlineData("ns=2;i=7[-1]")]
    public void The_longest_id_is_tried_first(string line, params string[] readings) =>
        Assert.Equal(readings, ItemAddress.Readings(line).Select(each => $"{each.Node}|{each.Part.Text}"));

    private static StructureField Field(string name, BuiltIn type, int rank = ValueShape.Scalar) =>
        new(name, default, (uint)type, rank, [], 0, IsOptional: false);

    private static object? Read(PartReader reader, string path) => reader.Read(PartPath.Parse(path)!).Value.Value;

    private PartReader Reader(StructureKind kind, string hex, params StructureField[] fields)
    {
        var encoding = new NodeId(2, 1);
        var type = new UaType(BuiltIn.ExtensionObject) { Structure = new(encoding, Ids.Structure, kind, fields) };
        var value = DataValue.Of(new ExtensionObject(encoding, Convert.FromHexString(hex.Replace(" ", ""))));
        return new PartReader(value, new ValueShape(type, ValueShape.Scalar), types);
    }
}
