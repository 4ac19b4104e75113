namespace Ferrule.Modules.FSArch;

/// <summary>The messages of one archiver: files that are only added to, of which the last is open.</summary>
internal sealed partial class MessageStore : IDisposable
{
    private readonly Lock gate = new();
    private readonly string folder;
    private readonly IDisposable claim;

    /// <summary>In the order of writing. The open one is here too, once it has a message.</summary>
    private readonly List<MessageFile> files;
    private FrameLog log;
    private long openNumber;
    private long? openSince;
    private bool closed;

    public MessageStore(string folder, MessageOptions options, Health health)
    {
        (this.folder, Options, Health) = (folder, options, health);
        claim = Disk.Claim(folder);
        try
        {
            var paths = Directory.GetFiles(folder, $"*{MessageFile.Extension}");
            files = [.. paths.Select(MessageFile.Full).OfType<MessageFile>().OrderBy(file => file.Number)];
            openNumber = paths.Select(NumberOfOpen).Max() ?? (files.Count > 0 ? files[^1].Number + 1 : 1);
            log = new FrameLog(OpenPath, FileKind.Messages, File.Exists(OpenPath) ? Resume() : 0);
        }
        catch
        {
            claim.Dispose();
            throw;
        }
    }

    public MessageOptions Options { get; set; }

    public Health Health { get; }

    public MessageFile[] Files
    {
        get
        {
            lock (gate)
            {
                return [.. files];
            }
        }
    }

    private string OpenPath => Path.Combine(folder, MessageFile.OpenName(openNumber));

    /// <summary>Stores all of the messages, durably, or none.</summary>
    public void Write(IReadOnlyList<Message> messages)
    {
        if (messages.Any(message => (ulong)message.Time > UnixTime.Max))
        {
            throw new FerruleException("A message must be from the years 1970 to 9999.");
        }

        lock (gate)
        {
            if (closed)
            {
                throw new FerruleException("The archiver is stopped.");
            }

            if (messages.Count > 0 && Disk.Attempt(() => Append(messages)) is { } error)
            {
                throw new FerruleException($"Messages cannot be written: {error.Message}", error);
            }
        }
    }

    /// <summary>The messages of a range in order of time. Only files whose times overlap are in memory together.</summary>
    public IEnumerable<Message> Read(TimeRange range)
    {
        List<(TimeRange Range, List<long> Numbers)> groups = [];
        foreach (var file in Files.Where(file => file.Range.Overlaps(range)).OrderBy(file => file.Range.From))
        {
            if (groups.Count == 0 || groups[^1].Range.To < file.Range.From)
            {
                groups.Add((file.Range, []));
            }

            groups[^1] = (TimeRange.Union(groups[^1].Range, file.Range)!.Value, groups[^1].Numbers);
            groups[^1].Numbers.Add(file.Number);
        }

        return groups.SelectMany(group => ReadFiles(group.Numbers, group.Range.Clip(range)));
    }

    /// <summary>The times of the first and last message.</summary>
    public TimeRange? GetRange()
    {
        // Names give whole seconds, so the files that touch the first and the last one settle the rest.
        var all = Files.Aggregate((TimeRange?)null, (union, file) => TimeRange.Union(union, file.Range));
        return all is not { } range ? null : new TimeRange(
            Read(range with { To = range.From + UnixTime.Second }).FirstOrDefault()?.Time ?? range.From,
            Read(range with { From = range.To - UnixTime.Second }).LastOrDefault()?.Time ?? range.To);
    }

    /// <summary>Reads every file, so that damage is reported.</summary>
    public void Verify() => Array.ForEach(Files, file => ReadFile(file.Number, new TimeRange(0, -1), []));

    /// <summary>Removes the files with the oldest messages, as many as exceed the limit.</summary>
    public void Expire()
    {
        lock (gate)
        {
            var excess = Options.MostFiles > 0 && !closed ? files.Count - Options.MostFiles : 0;
            var full = files.Where(file => file.Number != openNumber);
            foreach (var file in full.OrderBy(file => file.Range.To).Take(excess).ToList())
            {
                if (Disk.Attempt(() => File.Delete(file.Path)) is { } error)
                {
                    Health.Raise(file.Path, $"An old file could not be removed: {error.Message}");
                    continue;
                }

                files.Remove(file);
                Health.Clear(file.Path);
            }
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            closed = true;
            log.Dispose();
            claim.Dispose();
        }
    }

    private static long? NumberOfOpen(string path) =>
        long.TryParse(Path.GetFileNameWithoutExtension(path), NumberStyles.None, null, out var number) ? number : null;

    /// <summary>Takes up the file that was open, and returns where its last whole message ends.</summary>
    private long Resume()
    {
        using var file = new FrameFile(OpenPath, FileKind.Messages);
        TimeRange? range = null;
        var damaged = MessageFile.Decode(file, file.Length, message =>
        {
            openSince ??= message.Time;
            range = TimeRange.Union(range, new TimeRange(message.Time, message.Time));
        });
        if (damaged || file.Position < file.Length)
        {
            ReportDamage(OpenPath);
        }

        if (range is { } times)
        {
            files.Add(new MessageFile(OpenPath, openNumber, times, file.Position));
        }

        return file.Position;
    }

    private void Append(IReadOnlyList<Message> messages)
    {
        var range = new TimeRange(messages.Min(message => message.Time), messages.Max(message => message.Time));
        if (openSince is not null && !File.Exists(OpenPath))
        {
            Forget(files[^1]);
        }

        if (openSince is { } since && (log.End >= Options.FileBytes || range.To - since >= Options.FileTime))
        {
            EndFile();
        }

        var frames = new ByteWriter();
        foreach (var message in messages)
        {
            MessageFile.Encode(message, frames, log.End);
        }

        log.Append(frames.Written);
        if (openSince is null)
        {
            openSince = range.To;
            files.Add(new MessageFile(OpenPath, openNumber, range, log.End));
            Expire();
        }
        else
        {
            files[^1] = files[^1] with { Range = TimeRange.Union(files[^1].Range, range)!.Value, Length = log.End };
        }
    }

    /// <summary>Carries on without a file that someone else has removed.</summary>
    private void Forget(MessageFile file)
    {
        files.Remove(file);
        Health.Clear(file.Path);
        Health.Report(Severity.Error, $"The file '{file.Path}' is gone, and with it messages of {file.Range.Describe()}.");
        if (file.Number == openNumber)
        {
            BeginFile();
        }
    }

    private void EndFile()
    {
        var path = Path.Combine(folder, files[^1].FullName);
        log.Dispose();
        File.Move(OpenPath, path);
        Health.Clear(OpenPath);
        files[^1] = files[^1] with { Path = path };
        BeginFile();
    }

    private void BeginFile()
    {
        log.Dispose();
        (openNumber, openSince) = (openNumber + 1, null);
        log = new FrameLog(OpenPath, FileKind.Messages);
    }

    private IEnumerable<Message> ReadFiles(List<long> numbers, TimeRange range)
    {
        List<Message> found = [];
        foreach (var number in numbers.Order())
        {
            if (Disk.Attempt(() => ReadFile(number, range, found)) is { } error)
            {
                throw new FerruleException($"Messages cannot be read: {error.Message}", error);
            }
        }

        var ordered = found.OrderBy(message => message.Time);
        return Options.ReplacesTexts ? ordered.GroupBy(one => (one.Time, one.Category, one.Level)).Select(alike => alike.Last())
            : Options.DropsCopies ? ordered.Distinct()
            : ordered;
    }

    private void ReadFile(long number, TimeRange range, List<Message> found)
    {
        MessageFile? listed;
        FrameFile file;
        lock (gate)
        {
            // Once open, the file may be renamed or removed.
            if ((listed = files.Find(one => one.Number == number)) is null)
            {
                return;
            }

            if (!File.Exists(listed.Path))
            {
                Forget(listed);
                return;
            }

            file = new FrameFile(listed.Path, FileKind.Messages);
        }

        using (file)
        {
            var damaged = MessageFile.Decode(file, listed.Length, message =>
            {
                if (range.Contains(message.Time))
                {
                    found.Add(message);
                }
            });
            if (damaged || file.Position != listed.Length)
            {
                ReportDamage(listed.Path);
            }
        }
    }

    private void ReportDamage(string path) =>
        Health.Raise(path, $"The file '{path}' is cut short or damaged. The messages in that part are lost.");
}
