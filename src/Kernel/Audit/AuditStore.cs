using System.Buffers;
using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>
/// The audit's files. Each user, the logic and failed logins have a stream of their own. When room runs out the largest stream
/// loses its oldest file, so that no flood costs anybody else a record.
/// </summary>
internal sealed class AuditStore(string folder)
{
    public const string LogicStream = "logic";

    private const int FullSize = 1 << 20;
    private const long LongestSpan = 31 * 86400 * UnixTime.Second;

    private readonly HashSet<string> unsynced = [];

    /// <summary>The current files that are known to end with a whole line.</summary>
    private readonly HashSet<string> whole = [];

    /// <summary>Held while files are changed. A backup holds it too.</summary>
    public Lock Gate { get; } = new();

    public string Folder => folder;

    public long Size => Snapshot().Sum(file => file.Size);

    private List<AuditFile> Files => field ??= Directory.Exists(folder)
        ? [.. new DirectoryInfo(folder).GetFiles($"*{AuditFile.Extension}").Select(AuditFile.Open).OfType<AuditFile>()]
        : [];

    public static string StreamOf(AuditRecord record)
    {
        if (record.User == AuditRecord.LogicUser)
        {
            return LogicStream;
        }

        // Anybody can fail to log in under a user's name.
        if (record.Action.StartsWith("login failed", StringComparison.Ordinal))
        {
            return "logins";
        }

        return $"user-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(record.User)), 0, 8)}";
    }

    public AuditFile[] Snapshot()
    {
        lock (Gate)
        {
            return [.. Files];
        }
    }

    /// <summary>Stores as many of a stream's records as its current file takes, and says how many.</summary>
    public int Append(string stream, IEnumerable<AuditRecord> records)
    {
        lock (Gate)
        {
            var current = Files.Find(file => file.Stream == stream && file.IsCurrent);
            var range = current?.Range;
            var lines = new ArrayBufferWriter<byte>();
            var count = 0;
            foreach (var record in records)
            {
                var wider = TimeRange.Union(range, new TimeRange(record.Time, record.Time))!.Value;
                if ((current?.Size ?? 0) + lines.WrittenCount >= FullSize || wider.To - wider.From > LongestSpan)
                {
                    break;
                }

                AuditFile.Format(record, lines);
                range = wider;
                count++;
            }

            if (count == 0)
            {
                Seal(current!);
                return 0;
            }

            var path = Path.Combine(folder, $"{stream}.{AuditFile.Current}{AuditFile.Extension}");
            var size = Write(path, lines.WrittenSpan);
            Files.Remove(current!);
            Files.Add(new AuditFile(path, stream, range!.Value, size) { Id = current?.Id ?? Guid.NewGuid() });
            return count;
        }
    }

    /// <summary>Makes what has been appended outlast a power cut.</summary>
    public void Sync()
    {
        lock (Gate)
        {
            if (unsynced.Count == 0)
            {
                return;
            }

            foreach (var path in unsynced.Where(File.Exists))
            {
                using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
                RandomAccess.FlushToDisk(file);
            }

            DurableFile.SyncFolder(folder);
            unsynced.Clear();
        }
    }

    /// <summary>Deletes what is older than a time, and then what is beyond a size. Returns whether it was too large.</summary>
    public bool Prune(long before, long mostBytes)
    {
        lock (Gate)
        {
            Files.FindAll(file => file.Range.To < before).ForEach(Delete);
            var wasFull = false;
            while (Files.Sum(file => file.Size) > mostBytes)
            {
                var largest = Files.GroupBy(file => file.Stream).MaxBy(stream => stream.Sum(file => file.Size))!;
                Delete(largest.OrderBy(file => file.IsCurrent).ThenBy(file => file.Range.To).First());
                wasFull = true;
            }

            return wasFull;
        }
    }

    /// <summary>The records of a range in order. A file is read only when the enumeration has come to its times.</summary>
    public IEnumerable<AuditRecord> Read(TimeRange range, bool newestFirst, Func<string, bool> takesStream)
    {
        var sign = newestFirst ? -1 : 1;
        long StartOf(AuditFile file) => newestFirst ? -file.Range.To : file.Range.From;

        var wanted = Snapshot()
            .Where(file => file.Range.To >= range.From && file.Range.From <= range.To && takesStream(file.Stream));
        var unread = new Queue<AuditFile>(wanted.OrderBy(StartOf));
        var ready = new PriorityQueue<AuditRecord, (long Time, long Place)>();
        var place = 0L;
        while (ready.Count > 0 || unread.Count > 0)
        {
            if (unread.TryPeek(out var file) && (!ready.TryPeek(out _, out var next) || StartOf(file) <= next.Time))
            {
                foreach (var record in AuditFile.Parse(Content(unread.Dequeue()), range, out _))
                {
                    ready.Enqueue(record, (sign * record.Time, sign * ++place));
                }
            }
            else
            {
                yield return ready.Dequeue();
            }
        }
    }

    private byte[] Content(AuditFile file)
    {
        try
        {
            lock (Gate)
            {
                // A file that was current when the read began may have been renamed since.
                var present = Files.Find(each => each.Id == file.Id);
                return present is null ? [] : AuditFile.ReadBytes(present.Path);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"The audit cannot be read: {error.Message}", error);
        }
    }

    private long Write(string path, ReadOnlySpan<byte> lines)
    {
        if (!File.Exists(path))
        {
            Directory.CreateDirectory(folder);
            DurableFile.CreatePrivate(path).Dispose();
        }

        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);

        // A crash or a full disk may have left half a line, which would spoil the next.
        if (!whole.Remove(path))
        {
            RandomAccess.SetLength(file, Array.LastIndexOf(AuditFile.ReadBytes(path), (byte)'\n') + 1);
        }

        var end = RandomAccess.GetLength(file);
        RandomAccess.Write(file, lines, end);
        whole.Add(path);
        unsynced.Add(path);
        return end + lines.Length;
    }

    private void Seal(AuditFile current)
    {
        var stem = Path.Combine(folder, FormattableString.Invariant($"{current.Stream}.{current.Range.From}-{current.Range.To}"));
        while (File.Exists(stem + AuditFile.Extension))
        {
            stem += "-2";
        }

        var full = current with { Path = stem + AuditFile.Extension };
        if (File.Exists(current.Path))
        {
            File.Move(current.Path, full.Path);
            Files.Add(full);
            unsynced.Add(full.Path);
        }

        Files.Remove(current);
    }

    private void Delete(AuditFile file)
    {
        File.Delete(file.Path);
        Files.Remove(file);
    }
}
