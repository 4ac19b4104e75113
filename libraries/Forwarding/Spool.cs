using System.Buffers.Binary;
using Microsoft.Win32.SafeHandles;

namespace Ferrule.Forwarding;

/// <summary>A piece of a spool as it was read.</summary>
/// <param name="Stamp">The first of as many numbers as it has records. They only ever rise, across restarts too.</param>
/// <param name="Content">What was added.</param>
public readonly record struct Parcel(long Stamp, byte[] Content);

/// <summary>
/// A queue of parcels on disk. One thread at a time adds, and one reads. A position counts the bytes ever added, and each file
/// is named after the position at which it starts. After a crash, the last parcels that were sent may be read once more.
/// </summary>
public sealed class Spool : IDisposable
{
    private const int FileBytes = 4 << 20;
    private const string Suffix = ".spool";

    private readonly string folder;
    private readonly Action<string> reportDamage;
    private readonly List<long> starts;
    private readonly SafeFileHandle progress;
    private SafeFileHandle? newest;
    private long end;
    private long sent;
    private long nextStamp;
    private long reportedUpTo;

    /// <summary>Opens the spool in a folder, which is made if it is missing.</summary>
    /// <param name="folder">A full path, for this spool alone.</param>
    /// <param name="reportDamage">Is told in a sentence of each part that is lost. The rest is still read.</param>
    /// <exception cref="IOException">The folder cannot be used, or another spool has it open.</exception>
    public Spool(string folder, Action<string> reportDamage)
    {
        this.folder = folder;
        this.reportDamage = reportDamage;
        Directory.CreateDirectory(folder);
        DurableFile.SyncFolder(Path.GetDirectoryName(folder)!);

        // Held alone, which also keeps a second station out of the folder.
        progress = File.OpenHandle(Path.Combine(folder, "sent"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        try
        {
            starts = [.. Directory.EnumerateFiles(folder, $"*{Suffix}").Select(StartOf).OfType<long>().Order()];
            Recover();
        }
        catch
        {
            progress.Dispose();
            throw;
        }
    }

    /// <summary>The position after the last parcel.</summary>
    internal long End => Volatile.Read(ref end);

    /// <summary>The position before which all has been delivered.</summary>
    internal long Sent => Volatile.Read(ref sent);

    /// <summary>How many bytes have been added and not delivered. The spool sets no limit; its user does.</summary>
    public long Waiting => Math.Max(0, End - Sent);

    /// <summary>Adds parcels, all or none. They are on the disk on return.</summary>
    public void Add(IReadOnlyList<PackedParcel> parcels)
    {
        if (parcels.Count == 0)
        {
            return;
        }

        if (newest is null || end - starts[^1] >= FileBytes)
        {
            BeginFile();
        }

        // The clock orders the records of stations that write to one server.
        var (position, stamp) = (end, Math.Max(nextStamp, TimeProvider.System.Now() * 1000));
        foreach (var parcel in parcels)
        {
            parcel.Address(position, stamp);
            position += parcel.Bytes.Length;
            stamp += parcel.Records;
        }

        try
        {
            RandomAccess.Write(newest!, [.. parcels.Select(parcel => (ReadOnlyMemory<byte>)parcel.Bytes)], end - starts[^1]);
            RandomAccess.FlushToDisk(newest!);
        }
        catch (IOException)
        {
            RandomAccess.SetLength(newest!, end - starts[^1]);
            throw;
        }

        Volatile.Write(ref nextStamp, stamp);
        Volatile.Write(ref end, position);
    }

    /// <summary>The oldest parcels, up to about a number of records, and the position after them.</summary>
    public (List<Parcel> Parcels, long Next) Peek(int mostRecords)
    {
        var limit = End;
        long start;
        lock (starts)
        {
            start = starts.FindLast(each => each <= sent);
            limit = Math.Min(limit, starts.Where(each => each > sent).DefaultIfEmpty(limit).First());
        }

        var bytes = ReadFile(start, sent, limit);
        var parcels = new List<Parcel>();
        var (offset, records, size) = (0, 0, 0);
        while (offset < bytes.Length && records < mostRecords && size < 2 * FileBytes)
        {
            var skipped = PackedParcel.Find(bytes.AsSpan(offset), sent + offset, out var header);
            if (skipped > 0 && sent + offset >= reportedUpTo)
            {
                reportedUpTo = sent + offset + skipped;
                reportDamage($"{skipped} bytes of '{PathOf(start)}' are damaged or missing, and the history in them is lost.");
            }

            offset += skipped;
            if (header.Length > 0)
            {
                parcels.Add(PackedParcel.Unpack(bytes.AsSpan(offset, header.Length), PathOf(start)));
                (offset, records, size) = (offset + header.Length, records + header.Records, size + parcels[^1].Content.Length);
            }
        }

        return (parcels, sent + offset);
    }

    /// <summary>Forgets what lies before a position that <see cref="Peek"/> gave, once that has been delivered.</summary>
    public void Advance(long position)
    {
        Span<byte> state = stackalloc byte[24];
        BinaryPrimitives.WriteInt64LittleEndian(state, position);
        BinaryPrimitives.WriteInt64LittleEndian(state[8..], Volatile.Read(ref nextStamp));
        BinaryPrimitives.WriteUInt64LittleEndian(state[16..], PackedParcel.Checksum(state[..16], 0));
        RandomAccess.Write(progress, state, 0);
        Volatile.Write(ref sent, position);
        lock (starts)
        {
            while (starts.Count > 1 && starts[1] <= position)
            {
                // A repeat has to start from a file that is there.
                RandomAccess.FlushToDisk(progress);
                File.Delete(PathOf(starts[0]));
                starts.RemoveAt(0);
            }
        }
    }

    /// <summary>Closes the files. What waits stays on disk.</summary>
    public void Dispose()
    {
        newest?.Dispose();
        progress.Dispose();
    }

    private static long? StartOf(string path) =>
        long.TryParse(Path.GetFileNameWithoutExtension(path), NumberStyles.None, CultureInfo.InvariantCulture, out var start)
            ? start
            : null;

    private string PathOf(long start) => Path.Combine(folder, $"{start:D18}{Suffix}");

    /// <summary>The bytes between two positions of a file. Those that it lacks are zeros.</summary>
    private byte[] ReadFile(long start, long from, long to)
    {
        var bytes = new byte[Math.Min(to - from, 2L * PackedParcel.MostBytes)];
        if (File.Exists(PathOf(start)))
        {
            using var file =
                new FileStream(PathOf(start), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            file.Position = from - start;
            file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        }

        return bytes;
    }

    private void BeginFile()
    {
        newest?.Dispose();
        newest = null;
        File.Delete(PathOf(end));
        DurableFile.CreatePrivate(PathOf(end)).Dispose();
        DurableFile.SyncFolder(folder);
        lock (starts)
        {
            starts.Remove(end);
            starts.Add(end);
        }

        newest = File.OpenHandle(PathOf(end), FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
    }

    private void Recover()
    {
        Span<byte> state = stackalloc byte[24];
        var isKnown = RandomAccess.Read(progress, state, 0) == state.Length
            && BinaryPrimitives.ReadUInt64LittleEndian(state[16..]) == PackedParcel.Checksum(state[..16], 0);
        sent = isKnown ? BinaryPrimitives.ReadInt64LittleEndian(state) : starts.FirstOrDefault();
        nextStamp = isKnown ? BinaryPrimitives.ReadInt64LittleEndian(state[8..]) : 0;
        end = sent;
        if (starts.Count == 0)
        {
            return;
        }

        // What follows the last whole parcel was being written during a crash, and was never acknowledged.
        var bytes = File.ReadAllBytes(PathOf(starts[^1]));
        var whole = 0;
        while (PackedParcel.Find(bytes.AsSpan(whole), starts[^1] + whole, out var header) is var skipped && header.Length > 0)
        {
            PackedParcel.CheckVersion(bytes.AsSpan(whole + skipped), PathOf(starts[^1]));
            whole += skipped + header.Length;
            nextStamp = Math.Max(nextStamp, header.Stamp + header.Records);
        }

        end = Math.Max(sent, starts[^1] + whole);
        if (starts[^1] + bytes.Length > end)
        {
            reportDamage(
                $"The last {starts[^1] + bytes.Length - end} bytes of '{PathOf(starts[^1])}' are incomplete, and are left out.");
        }
    }
}
