using System.Collections;

namespace Ferrule.Tests.OpcUa;

/// <summary>Random values of every type that the codec knows.</summary>
internal static class RandomValues
{
    public static object Of(Type type, Random random, Func<Type, object?>? choose = null, int depth = 0)
    {
        T Make<T>() => (T)Of(typeof(T), random, choose, depth + 1);
        if (choose?.Invoke(type) is { } chosen)
        {
            return chosen;
        }

        return Codec.BuiltInOf(type) switch
        {
            BuiltIn.String => string.Concat(Enumerable.Range(0, random.Next(5)).Select(_ => "a/Ж"[random.Next(3)])),
            BuiltIn.ByteString => Bytes(random, random.Next(20)),
            BuiltIn.NodeId => random.Next(4) switch
            {
                0 => new NodeId(Make<ushort>(), Make<string>()),
                1 => new NodeId(Make<ushort>(), 0, Make<Guid>()),
                2 => new NodeId(Make<ushort>(), 0, new OpaqueId(Make<byte[]>())),
                _ => new NodeId((ushort)random.Next(2), Make<uint>() >> random.Next(32)),
            },
            BuiltIn.ExtensionObject => new ExtensionObject(Make<NodeId>(), Make<byte[]>()),
            BuiltIn.Variant => depth > 6 ? default : RandomVariant(random, choose, depth),
            BuiltIn.DateTime => new UaTime(random.NextInt64()),
            BuiltIn.DiagnosticInfo => default(DiagnosticInfo),
            <= BuiltIn.Guid or BuiltIn.StatusCode => Codec.For(type).Read(new UaReader(Bytes(random, 16)))!,
            _ when type.IsEnum => Enum.ToObject(type, random.Next(16)),
            _ when type.IsArray => RandomArray(type.GetElementType()!, random, choose, depth),
            _ => type.GetConstructors()[0].Invoke(
                [.. type.GetConstructors()[0].GetParameters().Select(each => Of(each.ParameterType, random, choose, depth + 1))]),
        };
    }

    /// <summary>Spells out all that a value holds, without the codec's help.</summary>
    public static string Show(object? value) => value switch
    {
        null or string or IFormattable or bool or NodeId => $"{value}",
        IEnumerable list => $"[{string.Join(',', list.Cast<object?>().Select(Show))}]",
        _ => string.Join(';', value.GetType().GetConstructors().Take(1).SelectMany(each => each.GetParameters())
            .Select(each => Show(value.GetType().GetProperty(each.Name!)!.GetValue(value)))),
    };

    private static byte[] Bytes(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => (byte)(random.Next(2) * random.Next(256)))];

    private static Array RandomArray(Type element, Random random, Func<Type, object?>? choose, int depth)
    {
        var array = Array.CreateInstance(element, random.Next(3));
        for (var index = 0; index < array.Length; index++)
        {
            array.SetValue(Of(element, random, choose, depth + 1), index);
        }

        return array;
    }

    private static Variant RandomVariant(Random random, Func<Type, object?>? choose, int depth)
    {
        var type = (BuiltIn)random.Next(1, (int)BuiltIn.DiagnosticInfo);
        return random.Next(3) == 0
            ? new Variant(type, RandomArray(Codec.For(type).Type, random, choose, depth), IsArray: true)
            : new Variant(type, Of(Codec.For(type).Type, random, choose, depth + 1));
    }
}
