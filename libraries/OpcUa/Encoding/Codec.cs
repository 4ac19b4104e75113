using System.Collections.Concurrent;
using System.Reflection;

namespace Ferrule.Modules.OpcUa;

/// <summary>The id of a structure's binary encoding.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class EncodedAsAttribute(uint id) : Attribute
{
    public uint Id { get; } = id;
}

/// <summary>
/// How one type is read and written. A structure is declared once, as a record whose parameters are its fields in order.
/// </summary>
internal sealed record Codec(Type Type, Func<UaReader, object?> Read, Action<UaWriter, object?> Write)
{
    /// <summary>In the order of <see cref="BuiltIn"/>, from <see cref="BuiltIn.Boolean"/> on.</summary>
    private static readonly Codec[] BuiltIns =
    [
        Make(reader => reader.Fixed<byte>() != 0, (writer, value) => writer.Fixed((byte)(value ? 1 : 0))),
        Fixed<sbyte>(),
        Fixed<byte>(),
        Fixed<short>(),
        Fixed<ushort>(),
        Fixed<int>(),
        Fixed<uint>(),
        Fixed<long>(),
        Fixed<ulong>(),
        Fixed<float>(),
        Fixed<double>(),
        Make(reader => reader.String(), (writer, value) => writer.String(value)),
        Fixed<UaTime>(),
        Fixed<Guid>(),
        Make(reader => reader.Bytes(), (writer, value) => writer.Bytes(value)),
        Make(reader => reader.String(), (writer, value) => writer.String(value)),
        Make(reader => reader.NodeId(), (writer, value) => writer.NodeId(value)),
        Make(reader => reader.ExpandedNodeId(), (writer, value) => writer.ExpandedNodeId(value)),
        Fixed<StatusCode>(),
        Make(reader => new QualifiedName(reader.Fixed<ushort>(), reader.String()), (writer, value) => writer.Name(value)),
        Make(reader => reader.LocalizedText(), (writer, value) => writer.LocalizedText(value)),
        Make(reader => reader.ExtensionObject(), (writer, value) => writer.ExtensionObject(value)),
        Make(reader => reader.DataValue(), (writer, value) => writer.DataValue(value)),
        Make(reader => reader.Variant(), (writer, value) => writer.Variant(value)),
        Make(reader => reader.DiagnosticInfo(), (writer, _) => writer.Fixed<byte>(0)),
    ];

    private static readonly Dictionary<Type, BuiltIn> BuiltInTypes =
        BuiltIns.Index().DistinctBy(each => each.Item.Type)
            .ToDictionary(each => each.Item.Type, each => (BuiltIn)(each.Index + 1));

    private static readonly ConcurrentDictionary<Type, Codec> Known = [];
    private static readonly ConcurrentDictionary<Type, uint> Encodings = [];

    public static Codec For(BuiltIn type) => BuiltIns[(int)type - 1];

    public static Codec For(Type type) => Known.GetOrAdd(type, Derive);

    public static BuiltIn? BuiltInOf(Type type) => BuiltInTypes.TryGetValue(type, out var builtIn) ? builtIn : null;

    public static uint EncodingOf(Type structure) =>
        Encodings.GetOrAdd(structure, type => type.GetCustomAttribute<EncodedAsAttribute>()!.Id);

    private static Codec Make<T>(Func<UaReader, T> read, Action<UaWriter, T> write) =>
        new(typeof(T), reader => read(reader), (writer, value) => write(writer, (T)value!));

    private static Codec Fixed<T>()
        where T : unmanaged => new(typeof(T), reader => reader.Fixed<T>(), (writer, value) => writer.Fixed((T)value!));

    private static Codec Derive(Type type)
    {
        if (BuiltInOf(type) is { } builtIn)
        {
            return For(builtIn);
        }

        if (type.IsEnum)
        {
            return new(type, reader => Enum.ToObject(type, reader.Fixed<int>()), (writer, value) => writer.Fixed((int)value!));
        }

        if (type.IsArray)
        {
            var element = For(type.GetElementType()!);
            return new(type, reader => reader.Array(element), (writer, value) => writer.Array(element, (Array)value!));
        }

        var constructor = type.GetConstructors().Single();
        var fields = Array.ConvertAll(
            constructor.GetParameters(), each => (Property: type.GetProperty(each.Name!)!, Codec: For(each.ParameterType)));
        return new(type, reader => constructor.Invoke(Array.ConvertAll(fields, each => each.Codec.Read(reader))), WriteFields);

        void WriteFields(UaWriter writer, object? value)
        {
            foreach (var (property, codec) in fields)
            {
                codec.Write(writer, property.GetValue(value));
            }
        }
    }
}
