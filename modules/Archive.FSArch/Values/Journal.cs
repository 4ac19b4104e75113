using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// The file from which a generation is rebuilt after a crash: a frame of records for each commit.
/// Recording and <see cref="Cut"/> need the store's lock; <see cref="Flush"/> runs outside it, one at a time.
/// </summary>
internal sealed class Journal(string path, Stack<ByteWriter> freeBuffers) : IDisposable
{
    public const string Extension = ".journal";

    private readonly FrameLog log = new(path, FileKind.Journal);
    private readonly Queue<ByteWriter> unwritten = new();
    private readonly List<ByteWriter> written = [];
    private ByteWriter? records;
    private SampleCoder coder;
    private int previous = -1;
    private long cutBytes;

    private enum Record
    {
        Sample,
        Name,
        Erasure,
    }

    public string Path => log.Path;

    /// <summary>The length that the file has when all is written.</summary>
    public long Length => cutBytes + (records?.Length ?? 0);

    /// <summary>The memory held by records that are not yet on the disk.</summary>
    public long Backlog => Length - (log.End - Framing.SignatureLength);

    /// <summary>Feeds a journal's intact records to a generation, and returns whether any was passed over.</summary>
    /// <param name="path">The file.</param>
    /// <param name="generation">Takes the records.</param>
    /// <param name="register">Gives the number that a series has in this run.</param>
    public static bool Replay(string path, Generation generation, Func<string, int> register)
    {
        using var file = new FrameFile(path, FileKind.Journal);
        Dictionary<int, (string Name, int Number)> known = [];
        var damaged = false;
        while (true)
        {
            var more = file.TryReadNext(out var content, out var skipped);
            damaged |= skipped;
            if (!more)
            {
                return damaged;
            }

            if (skipped)
            {
                generation.MarkGap(known.Values.Select(series => series.Number));
            }

            try
            {
                ReplayFrame(new ByteReader(content), known, generation, register);
            }
            catch (InvalidDataException)
            {
                damaged = true;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSample(int series, in Sample sample) => coder.Write(sample, Begin(Record.Sample, series));

    public void AddName(int series, string name) => Begin(Record.Name, series).Text(name);

    public void AddErasure(int series, TimeRange range) => Begin(Record.Erasure, series).Range(range);

    /// <summary>Ends the frame. The next starts afresh, so that it can be read without this one.</summary>
    public void Cut()
    {
        written.ForEach(freeBuffers.Push);
        written.Clear();
        if (records is not null)
        {
            unwritten.Enqueue(records);
            cutBytes += records.Length;
            (records, coder, previous) = (null, default, -1);
        }
    }

    /// <summary>Puts the frames that were cut on the disk. One that fails is tried again the next time.</summary>
    public void Flush()
    {
        while (unwritten.TryPeek(out var frame))
        {
            Framing.Finish(frame.Written, log.End);
            log.Append(frame.Written);
            written.Add(unwritten.Dequeue());
        }
    }

    public void Delete()
    {
        log.Dispose();
        File.Delete(Path);
        Disk.SyncFolderOf(Path);
    }

    public void Dispose() => log.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReplayFrame(
        ByteReader input, Dictionary<int, (string Name, int Number)> known, Generation generation, Func<string, int> register)
    {
        var coder = default(SampleCoder);
        for (var number = -1; !input.AtEnd;)
        {
            var head = input.Signed();
            number += (int)(head >> 2) + 1;
            if ((Record)(head & 3) == Record.Name)
            {
                var name = input.Text();
                known[number] = (name, register(name));
                continue;
            }

            // A series is unknown if its name was in a damaged frame.
            var isKnown = known.TryGetValue(number, out var series);
            if ((Record)(head & 3) == Record.Sample)
            {
                var sample = coder.Read(ref input);
                ByteReader.Require((ulong)sample.Time <= UnixTime.Max);
                if (isKnown)
                {
                    generation.Tails.Add(ref generation.Tails[series.Number], Singles.Pack(sample));
                }
            }
            else if (input.Range() is var range && isKnown)
            {
                generation.Hide(series.Number, new Erasure(series.Name, range));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ByteWriter Begin(Record record, int series)
    {
        if (records is null)
        {
            records = freeBuffers.TryPop(out var free) ? free : new ByteWriter();
            records.Length = Framing.HeaderLength;
        }

        records.Signed(((long)(series - previous - 1) << 2) | (long)record);
        previous = series;
        return records;
    }
}
