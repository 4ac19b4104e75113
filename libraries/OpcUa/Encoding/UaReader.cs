using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>
/// Reads the binary encoding. Every length is checked against the bytes that are left before anything is allocated, and all
/// that is wrong with the input is a <see cref="UaException"/>.
/// </summary>
internal sealed class UaReader(ReadOnlyMemory<byte> data)
{
    /// <summary>The most array elements in one message, as an element of one byte can take fifty in memory.</summary>
    public const int MaxElements = 1_000_000;
    public const int MaxStringBytes = 4 << 20;
    public const int MaxDepth = 32;
    public const int MaxIdentifierBytes = 4096;

    private int elementsLeft = MaxElements;
    private int depth;
    private int openArrays;

    /// <summary>The most elements of an array that is within no other. In a request, those are its operations.</summary>
    public int MaxOperations { get; set; } = int.MaxValue;

    public int Position { get; private set; }

    public ReadOnlyMemory<byte> Rest => data[Position..];

    public T Read<T>() => (T)Codec.For(typeof(T)).Read(this)!;

    /// <summary>
    /// A value whose layout in memory, on the little-endian machines that the station runs on, is its encoding.
    /// </summary>
    public T Fixed<T>()
        where T : unmanaged => MemoryMarshal.Read<T>(Take(Unsafe.SizeOf<T>()));

    public string? String(int most = MaxStringBytes) =>
        Length(most) is >= 0 and var length ? Encoding.UTF8.GetString(Take(length)) : null;

    public byte[]? Bytes(int most = int.MaxValue) => Length(most) is >= 0 and var length ? Take(length).ToArray() : null;

    /// <summary>An array; an absent one reads as empty.</summary>
    public Array Array(Codec element)
    {
        if (openArrays == 0 && Rest.Length >= sizeof(int) && MemoryMarshal.Read<int>(Rest.Span) is var count
            && count > MaxOperations && count <= Rest.Length)
        {
            throw new UaException(BadTooManyOperations, $"A request takes {MaxOperations} operations.");
        }

        var length = Math.Max(0, Length(elementsLeft));
        openArrays++;
        elementsLeft -= length;
        var array = System.Array.CreateInstance(element.Type, length);
        for (var index = 0; index < length; index++)
        {
            array.SetValue(element.Read(this), index);
        }

        openArrays--;
        return array;
    }

    public NodeId NodeId() => NodeId(Fixed<byte>());

    public ExpandedNodeId ExpandedNodeId()
    {
        var form = Fixed<byte>();
        return new(NodeId(form & 0x3F), (form & 0x80) != 0 ? String() : null, (form & 0x40) != 0 ? Fixed<uint>() : 0);
    }

    public LocalizedText LocalizedText()
    {
        var present = Fixed<byte>();
        var locale = (present & 1) != 0 ? String() : null;
        return new((present & 2) != 0 ? String() : null, locale);
    }

    public ExtensionObject ExtensionObject()
    {
        var encoding = NodeId();
        return Fixed<byte>() switch
        {
            0 => encoding.IsNull ? OpcUa.ExtensionObject.Null : new(encoding, null),
            1 => new(encoding, Bytes() ?? []),
            2 => new(encoding, Bytes() ?? [], IsXml: true),
            _ => throw Malformed("A structure has an unknown kind of body."),
        };
    }

    public Variant Variant()
    {
        var form = Fixed<byte>();
        var type = (BuiltIn)(form & 0x3F);
        if (type == BuiltIn.Null)
        {
            return default;
        }

        // The standard keeps six further numbers for types that travel as byte strings.
        type = (int)type switch
        {
            <= (int)BuiltIn.DiagnosticInfo => type,
            <= 31 => BuiltIn.ByteString,
            _ => throw Malformed("A value is of an unknown type."),
        };
        Descend();
        var variant = (form & 0x80) == 0 ? new Variant(type, Codec.For(type).Read(this)) : Matrix(type, (form & 0x40) != 0);
        depth--;
        return variant;
    }

    public DataValue DataValue()
    {
        var present = Fixed<byte>();
        var value = (present & 0x01) != 0 ? Variant() : default;
        var status = (present & 0x02) != 0 ? Fixed<StatusCode>() : Good;
        var sourceTime = (present & 0x04) != 0 ? Fixed<UaTime>() : default;
        SkipPicoseconds(present & 0x10);
        var serverTime = (present & 0x08) != 0 ? Fixed<UaTime>() : default;
        SkipPicoseconds(present & 0x20);
        return new DataValue(value, status, sourceTime, serverTime);
    }

    public DiagnosticInfo DiagnosticInfo()
    {
        Descend();
        var present = Fixed<byte>();
        Take(sizeof(int) * int.PopCount(present & 0x0F));
        Take((present & 0x10) != 0 ? Math.Max(0, Length(MaxStringBytes)) : 0);
        Take((present & 0x20) != 0 ? sizeof(uint) : 0);
        if ((present & 0x40) != 0)
        {
            DiagnosticInfo();
        }

        depth--;
        return default;
    }

    private static UaException Malformed(string reason) => new(BadDecodingError, reason);

    private void SkipPicoseconds(int present) => Take(present != 0 ? sizeof(ushort) : 0);

    private Variant Matrix(BuiltIn type, bool hasDimensions)
    {
        var elements = Array(Codec.For(type));
        var dimensions = hasDimensions ? Read<int[]>() : [];

        // Dimensions that do not fit the length spoil only this value, so they are checked where they are used.
        return new Variant(type, elements, IsArray: true, dimensions.Length == 0 ? null : dimensions);
    }

    private NodeId NodeId(int form) => form switch
    {
        0 => new NodeId(0, Fixed<byte>()),
        1 => new NodeId(Fixed<byte>(), Fixed<ushort>()),
        2 => new NodeId(Fixed<ushort>(), Fixed<uint>()),
        3 => new NodeId(Fixed<ushort>(), String(MaxIdentifierBytes) ?? ""),
        4 => new NodeId(Fixed<ushort>(), 0, Fixed<Guid>()),
        5 => new NodeId(Fixed<ushort>(), 0, new OpaqueId(Bytes(MaxIdentifierBytes))),
        _ => throw Malformed("A node's id is of an unknown form."),
    };

    private void Descend()
    {
        if (++depth > MaxDepth)
        {
            throw new UaException(BadEncodingLimitsExceeded, $"Values are nested more than {MaxDepth} deep.");
        }
    }

    /// <summary>A count of things of at least a byte each, or -1 for none.</summary>
    private int Length(int most)
    {
        var length = Fixed<int>();
        if (length < -1 || length > data.Length - Position)
        {
            throw Malformed("A length reaches beyond the message.");
        }

        return length <= most ? length : throw new UaException(BadEncodingLimitsExceeded, "A string or an array is too long.");
    }

    private ReadOnlySpan<byte> Take(int count)
    {
        if (count > data.Length - Position)
        {
            throw Malformed("The message ends too soon.");
        }

        Position += count;
        return data.Span.Slice(Position - count, count);
    }
}
