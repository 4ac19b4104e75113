using System.Buffers.Binary;
using System.Numerics;
using System.Security.Cryptography;
using Microsoft.Win32.SafeHandles;

namespace Ferrule.Kernel;

/// <summary>
/// The file of the state: a header, then blocks that are only ever appended. A block counts whole or not at all.
/// The header is <c>FRLSTATE</c>, the version, the file's marker and a checksum. A block is that marker, its length, its checksum
/// and its records. The marker is random, so the reader finds the next block after damage and no stored text can imitate one.
/// One thread at a time uses it.
/// </summary>
internal sealed class StateLog(string path) : IDisposable
{
    private const int Version = 1;
    private const int VersionAt = 8;
    private const int MarkerAt = 12;
    private const int MarkerSize = 8;
    private const int HeaderChecksumAt = 20;
    private const int HeaderSize = 24;
    private const int BlockChecksumAt = 12;
    private const int BlockHeadSize = 16;

    private byte[] marker = RandomNumberGenerator.GetBytes(MarkerSize);
    private SafeFileHandle? file;

    public string Path => path;

    /// <summary>Where the last sound block ends; 0 while there is no file to append to.</summary>
    public long Length { get; private set; }

    /// <summary>Whether <see cref="Read"/> skipped something other than a write that was cut short.</summary>
    public bool IsDamaged { get; private set; }

    /// <summary>Whether the file ended with part of a block, as a power cut leaves it.</summary>
    public bool IsTorn { get; private set; }

    private static ReadOnlySpan<byte> Magic => "FRLSTATE"u8;

    /// <summary>The records of each sound block, in order.</summary>
    public List<ArraySegment<byte>> Read()
    {
        List<ArraySegment<byte>> blocks = [];
        if (!File.Exists(path))
        {
            return blocks;
        }

        var bytes = ReadFile();
        if (!ReadHeader(bytes))
        {
            IsDamaged = true;
            return blocks;
        }

        var end = HeaderSize;
        for (var position = HeaderSize; position < bytes.Length;)
        {
            if (BlockAt(bytes, position) is { } block)
            {
                IsDamaged |= position != end;
                blocks.Add(block);
                position = end = block.Offset + block.Count;
            }
            else
            {
                var next = bytes.AsSpan(position + 1).IndexOf(marker);
                position = next < 0 ? bytes.Length : position + 1 + next;
            }
        }

        IsDamaged |= IsSpoiltLastBlock(bytes.AsSpan(end));
        IsTorn = end < bytes.Length;
        Length = IsDamaged ? 0 : end;
        return blocks;
    }

    /// <summary>Adds a block, which is on disk when this returns. If it throws, the file is as it was.</summary>
    public void Append(ReadOnlyMemory<byte> records)
    {
        try
        {
            file ??= OpenAtEnd();
            RandomAccess.Write(file, [HeadOf(records.Span), records], Length);
            RandomAccess.FlushToDisk(file);
            Length += BlockHeadSize + records.Length;
        }
        catch
        {
            TakeBack();
            throw;
        }
    }

    /// <summary>Replaces the file with one of these blocks, wholly or not at all.</summary>
    public void Rewrite(List<byte[]> blocks)
    {
        using var content = new MemoryStream(HeaderSize + blocks.Sum(block => BlockHeadSize + block.Length));
        content.Write(Header());
        foreach (var block in blocks)
        {
            content.Write(HeadOf(block));
            content.Write(block);
        }

        Close();
        MakeFolder(System.IO.Path.GetDirectoryName(path)!);

        // After a failure, blocks are appended only if the old file is still in place.
        var before = Length;
        try
        {
            DurableFile.Replace(path, content.GetBuffer().AsSpan(0, (int)content.Length));
            Length = content.Length;
        }
        catch (FerruleException)
        {
            Length = File.Exists(path) && new FileInfo(path).Length == before ? before : 0;
            throw;
        }
    }

    public void Dispose() => Close();

    private static void MakeFolder(string folder)
    {
        if (!Directory.Exists(folder))
        {
            var parent = System.IO.Path.GetDirectoryName(folder)!;
            MakeFolder(parent);
            Directory.CreateDirectory(folder);
            DurableFile.SyncFolder(parent);
            DurableFile.SyncFolder(System.IO.Path.GetDirectoryName(parent) ?? parent);
        }
    }

    /// <summary>CRC-32C, begun with the length so that a run of zeros is no sound block.</summary>
    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        var crc = ~(uint)bytes.Length;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (var each in bytes)
        {
            crc = BitOperations.Crc32C(crc, each);
        }

        return ~crc;
    }

    private byte[] ReadFile()
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
        var bytes = new byte[stream.Length];
        var count = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        return count == bytes.Length ? bytes : bytes[..count];
    }

    /// <summary>Finds the marker, in the first block if the header is damaged.</summary>
    private bool ReadHeader(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderSize)
        {
            return false;
        }

        if (BinaryPrimitives.ReadUInt32LittleEndian(bytes[HeaderChecksumAt..]) == Checksum(bytes[..HeaderChecksumAt]))
        {
            if (BinaryPrimitives.ReadInt32LittleEndian(bytes[VersionAt..]) != Version)
            {
                throw new FerruleException($"{path} is not of format version {Version}. A newer Ferrule is needed to read it.");
            }

            marker = bytes.Slice(MarkerAt, MarkerSize).ToArray();
            return true;
        }

        if (bytes.Length < HeaderSize + BlockHeadSize || !bytes.Slice(HeaderSize, MarkerSize).ContainsAnyExcept((byte)0))
        {
            return false;
        }

        IsDamaged = true;
        marker = bytes.Slice(HeaderSize, MarkerSize).ToArray();
        return true;
    }

    private ArraySegment<byte>? BlockAt(byte[] bytes, int position)
    {
        var rest = bytes.AsSpan(position);
        if (rest.Length < BlockHeadSize || !rest.StartsWith(marker))
        {
            return null;
        }

        var length = BinaryPrimitives.ReadUInt32LittleEndian(rest[MarkerSize..]);
        if (length > rest.Length - BlockHeadSize)
        {
            return null;
        }

        var records = new ArraySegment<byte>(bytes, position + BlockHeadSize, (int)length);
        if (Checksum(records) != BinaryPrimitives.ReadUInt32LittleEndian(rest[BlockChecksumAt..]))
        {
            return null;
        }

        return records;
    }

    /// <summary>
    /// A block that is all there but fails its check may hold the whole state, as the only one after a rewrite does. What a power
    /// cut leaves is too short, or ends with zeros.
    /// </summary>
    private static bool IsSpoiltLastBlock(ReadOnlySpan<byte> rest)
    {
        if (rest.Length <= BlockHeadSize)
        {
            return false;
        }

        var isWhole = BinaryPrimitives.ReadUInt32LittleEndian(rest[MarkerSize..]) == rest.Length - BlockHeadSize;
        return isWhole && rest[^BlockHeadSize..].ContainsAnyExcept((byte)0);
    }

    private byte[] Header()
    {
        var header = new byte[HeaderSize];
        Magic.CopyTo(header);
        BinaryPrimitives.WriteInt32LittleEndian(header.AsSpan(VersionAt), Version);
        marker.CopyTo(header, MarkerAt);
        BinaryPrimitives.WriteUInt32LittleEndian(header.AsSpan(HeaderChecksumAt), Checksum(header.AsSpan(0, HeaderChecksumAt)));
        return header;
    }

    private byte[] HeadOf(ReadOnlySpan<byte> records)
    {
        var head = new byte[BlockHeadSize];
        marker.CopyTo(head, 0);
        BinaryPrimitives.WriteInt32LittleEndian(head.AsSpan(MarkerSize), records.Length);
        BinaryPrimitives.WriteUInt32LittleEndian(head.AsSpan(BlockChecksumAt), Checksum(records));
        return head;
    }

    private SafeFileHandle OpenAtEnd()
    {
        file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.SetLength(file, Length);
        return file;
    }

    /// <summary>A refused write must not come to life at the next start.</summary>
    private void TakeBack()
    {
        try
        {
            if (file is not null)
            {
                RandomAccess.SetLength(file, Length);
            }
            else if (!File.Exists(path))
            {
                Length = 0;
            }
        }
        catch (IOException)
        {
            Length = 0;
        }

        Close();
    }

    private void Close()
    {
        file?.Dispose();
        file = null;
    }
}
