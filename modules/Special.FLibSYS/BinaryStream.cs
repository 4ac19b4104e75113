using System.Buffers.Binary;

namespace Ferrule.Modules.FLibSYS;

/// <summary>
/// Packs and unpacks binary values in a string or a file. A file is read whole when it is opened and every write goes through
/// to it, so a stream that a procedure forgets to close holds no handle and loses nothing.
/// </summary>
internal sealed class BinaryStream : ScriptObject
{
    private readonly Lock gate = new();
    private ScriptValue content;
    private ScriptValue file;
    private string access = "";
    private string order = "";
    private ScriptValue encoding;
    private int position;

    public BinaryStream(ScriptArguments arguments) => Open(arguments);

    private enum Kind
    {
        Text,
        Signed,
        Unsigned,
        Real,
    }

    public override string TypeName => "IO";

    public override ScriptValue this[string name]
    {
        get => name switch
        {
            "length" => content.Length,
            "pos" => position,
            "string" => content,
            "mFormat" => ScriptValue.FromBytes(order),
            "stringEncode" => encoding,
            _ => default(ScriptValue),
        };
        set
        {
            lock (gate)
            {
                (content, position) = name == "string" ? (value.ConvertTo(DataType.String), 0) : (content, position);
                position = name == "pos" ? (int)Math.Clamp(value.AsInteger(), 0, content.Length) : position;
                order = name == "mFormat" ? value.AsBytes() : order;
                encoding = name == "stringEncode" ? value : encoding;
            }
        }
    }

    public override ScriptValue Call(string method, ScriptArguments arguments)
    {
        lock (gate)
        {
            return method switch
            {
                "open" => Open(arguments),
                "close" => Open(new(arguments.Frame)),
                "read" => Read(arguments),
                "write" or "wr" when Write(arguments) is var count => method == "wr" ? this : count,
                _ => base.Call(method, arguments),
            };
        }
    }

    private static (Kind Kind, int Size) Describe(string type) => type switch
    {
        "char" or "schar" or "signed char" or "uchar" or "unsigned char" => (Kind.Text, 1),
        "int8" or "integer*1" => (Kind.Signed, 1),
        "int16" or "short" or "integer*2" => (Kind.Signed, 2),
        "int32" or "int" or "long" or "integer" or "integer*4" => (Kind.Signed, 4),
        "int64" or "integer*8" => (Kind.Signed, 8),
        "uint8" => (Kind.Unsigned, 1),
        "uint16" or "ushort" => (Kind.Unsigned, 2),
        "uint32" or "uint" or "ulong" => (Kind.Unsigned, 4),
        "uint64" => (Kind.Unsigned, 8),
        "float" or "float32" or "single" or "real*4" => (Kind.Real, 4),
        "double" or "float64" or "real" or "real*8" => (Kind.Real, 8),
        _ => throw new FerruleException($"A stream has no type '{type}'."),
    };

    private static ScriptValue Recode(Frame frame, ScriptValue text, string from, string to) =>
        from == to ? text : frame.CallSystem("strCodeConv", text, ScriptValue.FromBytes(from), ScriptValue.FromBytes(to));

    private bool Open(ScriptArguments arguments)
    {
        (access, order, encoding) = (arguments.Bytes(1), arguments.Bytes(2, "n"), ScriptValue.FromBytes(arguments.Bytes(3)));
        file = content = ScriptValue.FromBytes(arguments.Bytes(0));
        if (access is ['w', ..])
        {
            arguments.Frame.CallSystem("fileWrite", file, ScriptValue.FromBytes(""));
        }

        content = access.Length > 0 ? arguments.Frame.CallSystem("fileRead", file) : content;
        position = 0;
        return true;
    }

    private bool IsBigEndian(ScriptArguments arguments) =>
        arguments.Bytes(2, order) is ['b', ..] || (arguments.Bytes(2, order) is not ['l', ..] && !BitConverter.IsLittleEndian);

    private ScriptValue Read(ScriptArguments arguments)
    {
        var (kind, size) = Describe(arguments.Bytes(0, "char"));
        var wanted = arguments.Int32(1, -1);
        var count = (int)Math.Min((uint)wanted, (content.Length - position) / size);
        var bytes = ScriptValue.FromBytes(content.AsBytes().Substring(position, count * size));
        position += bytes.Length;
        if (kind == Kind.Text)
        {
            return Recode(arguments.Frame, bytes, arguments.Bytes(2, encoding.AsBytes()), "");
        }

        var bigEndian = IsBigEndian(arguments);
        var values = bytes.ToArray().Chunk(size).Select(item => Unpack(item, kind, bigEndian));
        return wanted == 1 ? values.FirstOrDefault(ScriptValue.NoReal) : new ScriptArray(values);
    }

    private static ScriptValue Unpack(byte[] item, Kind kind, bool bigEndian)
    {
        var bits = (bigEndian ? item : Enumerable.Reverse(item)).Aggregate(0L, (all, next) => (all << 8) | next);
        var unused = 64 - (8 * item.Length);
        return kind switch
        {
            Kind.Real when item.Length == 4 => (ScriptValue)Numbers.Widen(BitConverter.Int32BitsToSingle((int)bits)),
            Kind.Real => (ScriptValue)BitConverter.Int64BitsToDouble(bits),
            Kind.Signed => (ScriptValue)(bits << unused >> unused),
            _ when bits < 0 => (ScriptValue)Numbers.FromUnsigned((ulong)bits).AsReal(),
            _ => (ScriptValue)bits,
        };
    }

    private static byte[] Pack(ScriptValue value, Kind kind, int size, bool bigEndian)
    {
        var bits = kind switch
        {
            Kind.Real when size == 4 => BitConverter.SingleToInt32Bits((float)value.AsReal()),
            Kind.Real => BitConverter.DoubleToInt64Bits(value.AsReal()),
            Kind.Unsigned when size == 8 && value.AsReal() > long.MaxValue => (long)(ulong)value.AsReal(),
            _ => value.AsInteger(),
        };
        var bytes = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, bits);
        return bigEndian ? [.. bytes.Take(size).Reverse()] : bytes[..size];
    }

    private int Write(ScriptArguments arguments)
    {
        var (kind, size) = Describe(arguments.Bytes(1, "char"));
        if (kind == Kind.Text && arguments[0].Kind == ScriptKind.String)
        {
            return Put(arguments.Frame, Recode(arguments.Frame, arguments[0], "", arguments.Bytes(2, encoding.AsBytes())));
        }

        var bigEndian = IsBigEndian(arguments);
        var values = (arguments[0].Object as ScriptArray)?.Copy()
            ?? Enumerable.Repeat(arguments[0], Math.Clamp(arguments.Int32(3, 1), 0, MaxCount));
        return Put(arguments.Frame, ScriptValue.FromBytes([.. values.SelectMany(value => Pack(value, kind, size, bigEndian))]));
    }

    private int Put(Frame frame, ScriptValue bytes)
    {
        if (access is ['r', ..] && !access.Contains('+'))
        {
            return 0;
        }

        position = access is ['a', ..] ? content.Length : position;
        var appends = position == content.Length;
        content = appends
            ? content.Append(bytes.AsBytes())
            : ScriptValue.FromBytes(ByteText.Splice(content.AsBytes(), position, bytes.Length, bytes.AsBytes()));
        position += bytes.Length;
        return access.Length == 0 || frame.CallSystem("fileWrite", file, appends ? bytes : content, appends).AsInteger() > 0
            ? bytes.Length
            : 0;
    }
}
