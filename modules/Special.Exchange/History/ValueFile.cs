using System.Text;

namespace Ferrule.Modules.Exchange;

/// <summary>
/// OpenSCADA's <c>.val</c> file: a header, an index that says which slots of a time grid bring a new value, and those values.
/// </summary>
internal static class ValueFile
{
    private const int HeaderSize = 80;
    private const int IdSize = 20;

    public static ReadOnlySpan<byte> Mark => "OpenSCADA Val Arch.\0"u8;

    public static void Read(Upload file, HistoryImport import, string? tag)
    {
        using var index = new BinaryReader(new BufferedStream(file.Open()));
        index.ReadBytes(Mark.Length);
        var id = Encoding.UTF8.GetString(index.ReadBytes(IdSize)).Split('\0')[0];
        var (begin, end, period, flags) = (index.ReadInt64(), index.ReadInt64(), index.ReadInt64(), index.ReadByte());
        var stored = (flags & 7) | (flags >> 5 << 4);
        var type = (DataType)(flags & 7);
        if (period <= 0 || begin < 0 || end < begin || end > UnixTime.Max
            || stored is not (0 or 1 or 4 or 5 or 0x11 or 0x14 or 0x21))
        {
            throw new InvalidDataException("Its header gives no valid range, period or type.");
        }

        var slots = (end - begin) / period;
        using var values = new BinaryReader(new BufferedStream(file.Open()));
        index.BaseStream.Position = HeaderSize;
        values.BaseStream.Position = HeaderSize + (type == DataType.String ? slots : (slots + 7) / 8);
        var name = tag ?? FullId(id, file.Name);
        if (import.Open(name, 0, () => new(name, type, period) { NamesArchive = tag is null }) is not { } series)
        {
            return;
        }

        var (current, entry, isInGap) = ((Value?)null, 0, true);
        for (var slot = 0L; slot < slots; slot++)
        {
            entry = type == DataType.String || slot % 8 == 0 ? index.ReadByte() : entry >> 1;
            if (type == DataType.String ? entry != 0 : (entry & 1) != 0)
            {
                current = type == DataType.String ? ReadText(values, entry) : ReadNumber(values, stored);
            }

            // One bad sample marks a gap of any length.
            var time = begin + (slot * period);
            if (current is not null || !isInGap)
            {
                import.Add(series, current is { } value ? new(time, value) : Sample.Bad(time), 0);
            }

            isInGap = current is null;
        }
    }

    // The header has room for only the start of a long id; the file's name is the id, a space and a date.
    private static string FullId(string id, string path) =>
        Encoding.UTF8.GetByteCount(id) >= IdSize && path.Split('/', '\\')[^1].Split(' ') is [var named, _, ..]
        && named.StartsWith(id.TrimEnd('\uFFFD'), StringComparison.Ordinal)
            ? named
            : id;

    private static Value? ReadText(BinaryReader values, int length)
    {
        var bytes = new byte[length];
        values.BaseStream.ReadExactly(bytes);
        return Encoding.UTF8.GetString(bytes) switch
        {
            Value.NoValueText => (Value?)null,
            " " => (Value)"",
            var text => (Value)text,
        };
    }

    // Each type has a number that stands for no value.
    private static Value? ReadNumber(BinaryReader values, int stored) => stored switch
    {
        0 when values.ReadByte() is < 2 and var state => (Value)(state == 1),
        0x11 when values.ReadInt16() is not -short.MaxValue and var number => (Value)(long)number,
        1 when values.ReadInt32() is not -int.MaxValue and var number => (Value)(long)number,
        0x21 when values.ReadInt64() is not -long.MaxValue and var number => (Value)number,
        0x14 when values.ReadSingle() is > -3.29e38f and <= float.MaxValue and var number => (Value)Numbers.Widen(number),
        4 when values.ReadDouble() is > -1.79e308 and <= double.MaxValue and var number => (Value)number,
        _ => (Value?)null,
    };
}
