using System.Text;

namespace Ferrule.Kernel;

/// <summary>
/// The records inside the blocks of the <see cref="StateLog"/>. A full record has all of an entry and gives it a number. A short
/// one has that number and a new value, which for a number takes about 12 bytes.
/// </summary>
internal sealed class StateRecords : IDisposable
{
    private const byte FullRecord = 1;
    private const byte ShortRecord = 2;

    private readonly MemoryStream buffer = new();
    private readonly BinaryWriter writer;

    public StateRecords() => writer = new BinaryWriter(buffer, new UTF8Encoding(false));

    private enum Kind : byte
    {
        None,
        Boolean,
        Integer,
        Real,
        Bytes,
    }

    public ReadOnlyMemory<byte> Bytes => buffer.GetBuffer().AsMemory(0, (int)buffer.Length);

    /// <summary>Replays the blocks of a log into an empty table.</summary>
    public static void Read(IEnumerable<ArraySegment<byte>> blocks, StateTable table)
    {
        var numbered = new Dictionary<long, StateEntry>();
        foreach (var block in blocks)
        {
            using var reader = new BinaryReader(new MemoryStream(block.Array!, block.Offset, block.Count));
            while (reader.BaseStream.Position < block.Count)
            {
                ReadRecord(reader, table, numbered);
            }
        }
    }

    /// <summary>Adds an entry as it is now, in the short form if the log has the rest.</summary>
    public void Add(StateEntry entry)
    {
        if (entry.IsDefined)
        {
            writer.Write(ShortRecord);
            writer.Write7BitEncodedInt64(entry.Number);
            WriteValue(entry.Current.Value);
            return;
        }

        AddFull(entry, entry.Current);
        entry.IsDefined = true;
    }

    public void AddFull(StateEntry entry, in StateValue value)
    {
        writer.Write(FullRecord);
        writer.Write7BitEncodedInt64(entry.Number);
        WriteValue(value.Value);
        writer.Write(entry.Path);
        writer.Write(entry.Name);
        writer.Write(value.IsSetting);
        writer.Write7BitEncodedInt64(value.Stamp);
        writer.Write(value.Default is not null);
        writer.Write(value.Default ?? "");
    }

    public void Clear() => buffer.SetLength(0);

    public void Dispose() => writer.Dispose();

    private static void ReadRecord(BinaryReader reader, StateTable table, Dictionary<long, StateEntry> numbered)
    {
        var isFull = reader.ReadByte() == FullRecord;
        var number = reader.Read7BitEncodedInt64();
        var value = ReadValue(reader);
        table.Reserve(number);
        if (!isFull)
        {
            // The full record is missing only if it was in a damaged block.
            if (numbered.TryGetValue(number, out var known))
            {
                table.SetStored(known, known.Current with { Value = value });
            }

            return;
        }

        var node = table.GetOrAdd(reader.ReadString());
        var entry = table.GetOrAdd(node, reader.ReadString());
        var isSetting = reader.ReadBoolean();
        var stamp = reader.Read7BitEncodedInt64();
        var hasDefault = reader.ReadBoolean();
        var projectDefault = reader.ReadString();
        table.SetStored(entry, new StateValue(value, hasDefault ? projectDefault : null, isSetting, stamp));
        entry.Number = number;
        entry.IsDefined = true;
        numbered[number] = entry;
    }

    private static ScriptValue ReadValue(BinaryReader reader) => (Kind)reader.ReadByte() switch
    {
        Kind.Boolean => ScriptValue.FromTruth(reader.ReadByte()),
        Kind.Integer => (ScriptValue)reader.ReadInt64(),
        Kind.Real => (ScriptValue)reader.ReadDouble(),
        Kind.Bytes => ScriptValue.FromBytes(reader.ReadBytes(reader.Read7BitEncodedInt())),
        _ => default,
    };

    private void WriteValue(ScriptValue value)
    {
        switch (value.Kind)
        {
            case ScriptKind.Null:
                writer.Write((byte)Kind.None);
                break;
            case ScriptKind.Boolean:
                writer.Write((byte)Kind.Boolean);
                writer.Write((byte)value.AsTruth());
                break;
            case ScriptKind.Integer:
                writer.Write((byte)Kind.Integer);
                writer.Write(value.AsInteger());
                break;
            case ScriptKind.Real:
                writer.Write((byte)Kind.Real);
                writer.Write(value.AsReal());
                break;
            default:
                var bytes = value.ToArray();
                writer.Write((byte)Kind.Bytes);
                writer.Write7BitEncodedInt(bytes.Length);
                writer.Write(bytes);
                break;
        }
    }
}
