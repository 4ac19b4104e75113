using System.Buffers.Binary;
using System.IO.Compression;

namespace Ferrule.Modules.Exchange;

/// <summary>Imports history from files of any kind, which is told by their content.</summary>
internal static class HistoryFiles
{
    public static void Import(Transfer transfer)
    {
        using var values = new HistoryImport(transfer);
        using var messages = new MessageImport(transfer);
        transfer.ReadFiles(sent =>
        {
            using var unpacked = sent.StartsWith([0x1F, 0x8B]) ? new Scratch(long.MaxValue) : null;
            var file = unpacked is null ? sent : Unpack(sent, unpacked, transfer.MaxBytes);
            values.Source = file.Name;
            if (file.StartsWith(ValueFile.Mark))
            {
                ValueFile.Read(file, values, transfer.Tags.FirstOrDefault());
            }
            else if (file.StartsWith("FSArch "u8) || file.StartsWith("<?xml"u8) || file.StartsWith("<FSArch"u8))
            {
                MessageFile.Read(file, messages, transfer.Outcome);
            }
            else
            {
                new HistoryTable(transfer, values, file).Read();
            }
        });
        values.Check();
        messages.Check();

        // Messages cannot be deleted, so they go last.
        values.Write(messages.Write);
    }

    private static Upload Unpack(Upload file, Scratch into, long limit)
    {
        using (var content = new Unpacking(new GZipStream(file.Open(), CompressionMode.Decompress), limit))
        {
            content.CopyTo(into);
        }

        // A stream that is cut short unpacks without complaint, but then its last bytes are not its size.
        using var packed = file.Open();
        var size = new byte[sizeof(uint)];
        packed.Seek(-size.Length, SeekOrigin.End);
        packed.ReadExactly(size);
        return BinaryPrimitives.ReadUInt32LittleEndian(size) == (uint)into.Length
            ? new(file.Name, into.Length, () => into.Slice(0, into.Length))
            : throw new InvalidDataException("It does not unpack to the size that it states.");
    }
}
