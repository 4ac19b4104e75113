namespace Ferrule.Modules.FSArch;

/// <summary>
/// A file of blocks that is written once and never changed. It holds the samples that came in generations
/// <see cref="Oldest"/> to <see cref="Newest"/> and whose times lie in one span.
/// </summary>
internal sealed class Segment(string path, TimeRange span, long oldest, long newest, TimeRange range, long size)
{
    public const string Extension = ".segment";

    private SegmentIndex? index;

    /// <summary>The catalogue, until it retires the file, and each scan.</summary>
    private int holders = 1;

    public string Path => path;

    public TimeRange Span => span;

    public long Oldest => oldest;

    public long Newest => newest;

    /// <summary>The whole seconds that its samples and erasures touch. It is in the name, and so outlives any damage.</summary>
    public TimeRange Range => range;

    public long Size => size;

    public bool IsDamaged { get; private set; }

    public static string NameOf(long oldest, long newest, TimeRange range) =>
        FormattableString.Invariant($"{oldest:D8}_{newest:D8}_{range.ToName()}{Extension}");

    /// <summary>The segment in a file, or null if the name is not one of ours.</summary>
    public static Segment? At(FileInfo file, TimeRange span) =>
        file.Extension == Extension && file.Name[..^Extension.Length].Split('_') is [var first, var last, var from, var to]
        && long.TryParse(first, NumberStyles.None, null, out var oldest)
        && long.TryParse(last, NumberStyles.None, null, out var newest)
        && Times.FromName(from, to) is { } range
            ? new Segment(file.FullName, span, oldest, newest, range, file.Length)
            : null;

    public SegmentIndex GetIndex(Func<FrameFile> open) => index ??= SegmentIndex.Read(open());

    public void MarkDamaged(Health health)
    {
        IsDamaged = true;
        health.Raise(
            path,
            $"The file '{path}' is damaged. What cannot be read of {range.Describe()} is shown with bad quality. "
            + "Remove the file, or stop the archiver and put it back from a backup.");
    }

    public void ReportMissing(Health health) =>
        health.Raise(path, $"The file '{path}' is gone, and with it values of {range.Describe()}.");

    public void Hold() => Interlocked.Increment(ref holders);

    /// <summary>The last to let go deletes the file.</summary>
    public void Release(Health health)
    {
        if (Interlocked.Decrement(ref holders) > 0)
        {
            return;
        }

        health.Clear(path);
        if (Disk.Attempt(() => File.Delete(path)) is { } error and not DirectoryNotFoundException)
        {
            health.Report(Severity.Warning, $"An old file could not be removed: {error.Message}");
        }
    }
}
