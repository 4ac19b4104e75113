using System.Text.Json;

namespace Ferrule.Kernel;

/// <summary>
/// The changes to an archive's history, or the notes on it. They are a text series beside the samples, so every archiver keeps
/// them, as durably and for as long. The text at a time is JSON with all the entries for that time.
/// </summary>
/// <param name="copies">The series, one in each archiver. Reading merges them.</param>
/// <param name="dropsMiddle">Whether a time that is full makes room, by losing its second entry, rather than refuse.</param>
internal sealed class Logbook(Series[] copies, bool dropsMiddle)
{
    private const int Version = 1;

    /// <summary>Each entry rewrites the text of its time, so without a limit the cost would grow with every one.</summary>
    private const int MaxEntries = 100;

    public static Logbook Changes(Recording recording) => new(Open("#changes", [recording]), dropsMiddle: true);

    public static Logbook Notes(Recording[] recordings) => new(Open("#notes", recordings), dropsMiddle: false);

    public IEnumerable<Modification> Read(TimeRange range, bool newestFirst, CancellationToken cancellation)
    {
        var cursors = Array.ConvertAll(copies, series =>
            new SampleCursor(series, range, newestFirst, cancellation: cancellation));
        var heads = Array.ConvertAll(cursors, Take);
        while ((newestFirst ? heads.Max(head => head?.Time) : heads.Min(head => head?.Time)) is { } time)
        {
            List<Modification> entries = [];
            for (var index = 0; index < heads.Length; index++)
            {
                if (heads[index] is { } head && head.Time == time)
                {
                    entries.AddRange([.. Decode(head).Select(entry => entry.At(time)).Where(entry => !entries.Contains(entry))]);
                    heads[index] = Take(cursors[index]);
                }
            }

            var ordered = entries.OrderBy(entry => entry.ChangedAt);
            foreach (var entry in newestFirst ? ordered.Reverse() : ordered)
            {
                yield return entry;
            }
        }

        static Sample? Take(SampleCursor cursor) => cursor.TryTake(out var sample) ? sample : null;
    }

    /// <summary>
    /// Adds entries of distinct, ascending times. It fails only if no archiver takes them, as one may have let them expire.
    /// </summary>
    public void Add(IReadOnlyList<Modification> entries)
    {
        List<FerruleException> refusals = [];
        foreach (var series in copies)
        {
            try
            {
                var earlier = SampleCursor.Lookup(series, entries.Select(entry => entry.Sample.Time));
                series.Write([.. entries.Zip(earlier, Append)]);
            }
            catch (FerruleException refusal)
            {
                refusals.Add(refusal);
            }
        }

        if (refusals.Count == copies.Length)
        {
            throw refusals.FirstOrDefault()
                ?? new FerruleException("No running archiver records this tag, so nothing can be kept.");
        }
    }

    private static Series[] Open(string ending, Recording[] recordings) =>
        [.. recordings.Select(each => each.Archiver?.OpenStored(each.SeriesName + ending, DataType.String)).OfType<Series>()];

    private Sample Append(Modification added, Sample? earlier)
    {
        var kept = earlier is { } text ? Decode(text) : [];
        if (kept.Length >= MaxEntries)
        {
            kept = dropsMiddle
                ? [kept[0], .. kept[^(MaxEntries - 2)..]]
                : throw new FerruleException($"One moment takes at most {MaxEntries} notes.");
        }

        return new(added.Sample.Time, JsonSerializer.Serialize(new Stored(Version, [.. kept, Entry.Of(added)])));
    }

    private static Entry[] Decode(Sample stored)
    {
        // A damaged record must not pass for one that never was.
        if (!stored.HasValue)
        {
            return [Entry.Of(new(stored, ChangeKind.None, "", 0))];
        }

        try
        {
            return JsonSerializer.Deserialize<Stored>(stored.Value.ToString()) is { Version: Version, Entries: { } entries }
                ? entries
                : throw new FerruleException("The record of changes or notes was written by a later version of Ferrule.");
        }
        catch (JsonException error)
        {
            throw new FerruleException("The record of changes or notes is damaged.", error);
        }
    }

    private sealed record Stored(int Version, Entry[]? Entries);

    private sealed record Entry(
        ChangeKind Kind, string User, long ChangedAt, Quality Quality, DataType Type, long Bits, string? Text)
    {
        public static Entry Of(Modification change)
        {
            var value = change.Sample.Value;
            return new(
                change.Kind, change.User, change.ChangedAt, change.Sample.Quality, value.Type, value.Bits,
                value.Reference?.ToString());
        }

        public Modification At(long time) =>
            new(new(time, Text is null ? Value.FromBits(Type, Bits) : Text, Quality), Kind, User, ChangedAt);
    }
}
