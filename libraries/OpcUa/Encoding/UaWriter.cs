using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>Writes the binary encoding into a buffer that grows up to a limit.</summary>
internal sealed class UaWriter(int limit = SecureChannel.MaxMessageBytes)
{
    private byte[] buffer = new byte[256];

    public int Length { get; private set; }

    public Memory<byte> Written => buffer.AsMemory(0, Length);

    public static byte[] Encode(object value)
    {
        var writer = new UaWriter();
        writer.Write(value);
        return writer.Written.ToArray();
    }

    public void Write(object value) => Codec.For(value.GetType()).Write(this, value);

    public void Fixed<T>(T value)
        where T : unmanaged => MemoryMarshal.Write(Extend(Unsafe.SizeOf<T>()), in value);

    /// <summary>Fills in a count or a size that was not known when its place was written.</summary>
    public void Patch(int position, int value) => BinaryPrimitives.WriteInt32LittleEndian(buffer.AsSpan(position), value);

    public void Raw(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Extend(bytes.Length));

    public void String(string? text)
    {
        var length = text is null ? -1 : Encoding.UTF8.GetByteCount(text);
        Fixed(length);
        Encoding.UTF8.GetBytes(text.AsSpan(), Extend(Math.Max(length, 0)));
    }

    public void Bytes(byte[]? bytes)
    {
        Fixed(bytes?.Length ?? -1);
        Raw(bytes);
    }

    public void Array(Codec element, Array array)
    {
        Fixed(array.Length);
        foreach (var item in array)
        {
            element.Write(this, item);
        }
    }

    public void NodeId(NodeId id, int flags = 0)
    {
        var form = id switch
        {
            { Key: string } => 3,
            { Key: Guid } => 4,
            { Key: OpaqueId } => 5,
            { Namespace: 0, Number: <= byte.MaxValue } => 0,
            { Namespace: <= byte.MaxValue, Number: <= ushort.MaxValue } => 1,
            _ => 2,
        };
        Fixed((byte)(form | flags));
        if (form == 0)
        {
            Fixed((byte)id.Number);
        }
        else if (form == 1)
        {
            Fixed((byte)id.Namespace);
            Fixed((ushort)id.Number);
        }
        else
        {
            Fixed(id.Namespace);
            Write(id.Key is OpaqueId opaque ? opaque.ToBytes() : id.Key ?? id.Number);
        }
    }

    public void ExpandedNodeId(ExpandedNodeId id)
    {
        NodeId(id.Id, (id.NamespaceUri is null ? 0 : 0x80) | (id.Server == 0 ? 0 : 0x40));
        Optional(id.NamespaceUri);
        Optional(id.Server != 0, id.Server);
    }

    public void Name(QualifiedName name)
    {
        Fixed(name.Namespace);
        String(name.Name);
    }

    public void LocalizedText(LocalizedText text)
    {
        Fixed((byte)((text.Locale is null ? 0 : 1) | (text.Text is null ? 0 : 2)));
        Optional(text.Locale);
        Optional(text.Text);
    }

    public void ExtensionObject(ExtensionObject structure)
    {
        NodeId(structure.Encoding);
        Fixed((byte)(structure.Body is null ? 0 : structure.IsXml ? 2 : 1));
        if (structure.Body is not null)
        {
            Bytes(structure.Body);
        }
    }

    public void Variant(Variant variant)
    {
        Fixed((byte)((int)variant.Type | (variant.IsArray ? 0x80 : 0) | (variant.Dimensions is null ? 0 : 0x40)));
        if (variant.IsArray)
        {
            Array(Codec.For(variant.Type), (Array)variant.Value!);
        }
        else if (variant.Type != BuiltIn.Null)
        {
            Codec.For(variant.Type).Write(this, variant.Value);
        }

        if (variant.Dimensions is not null)
        {
            Write(variant.Dimensions);
        }
    }

    public void DataValue(in DataValue value)
    {
        var hasValue = value.Value.Type != BuiltIn.Null;
        var (hasStatus, hasSource, hasServer) = (value.Status != Good, value.SourceTime.IsGiven, value.ServerTime.IsGiven);
        Fixed((byte)((hasValue ? 1 : 0) | (hasStatus ? 2 : 0) | (hasSource ? 4 : 0) | (hasServer ? 8 : 0)));
        if (hasValue)
        {
            Variant(value.Value);
        }

        Optional(hasStatus, value.Status);
        Optional(hasSource, value.SourceTime);
        Optional(hasServer, value.ServerTime);
    }

    /// <summary>Adds room for the caller to fill.</summary>
    public Span<byte> Extend(int count)
    {
        if (count > limit - Length)
        {
            throw new UaException(BadEncodingLimitsExceeded, $"The message is longer than the {limit} bytes allowed.");
        }

        if (count > buffer.Length - Length)
        {
            System.Array.Resize(ref buffer, Math.Max(Length + count, Math.Min(buffer.Length * 2, limit)));
        }

        Length += count;
        return buffer.AsSpan(Length - count, count);
    }

    private void Optional(string? text)
    {
        if (text is not null)
        {
            String(text);
        }
    }

    private void Optional<T>(bool isPresent, T value)
        where T : unmanaged
    {
        if (isPresent)
        {
            Fixed(value);
        }
    }
}
