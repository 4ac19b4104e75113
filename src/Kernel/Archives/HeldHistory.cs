namespace Ferrule.Kernel;

/// <summary>
/// Tells from when on the samples of a source that reports on change stand until the next. Release 1.0 did not hold them, so it
/// did not mark all their gaps, and its samples have to go on standing for one period only.
/// </summary>
internal static class HeldHistory
{
    /// <summary>It blocks.</summary>
    public static long StartOf(Recording recording)
    {
        if (recording.Archiver is not { } archiver)
        {
            return 0;
        }

        return recording.HeldSince ??= Math.Min(
            recording.Slot(archiver.Outages.HeldSince), GridReader.FirstFrom(MarksOf(recording), 0)?.Time ?? long.MaxValue);
    }

    /// <summary>Has late samples from a time on held too, as far back as no older history lies between. It blocks.</summary>
    public static void Extend(Recording recording, long time)
    {
        if (!recording.HoldsForSource || time >= StartOf(recording))
        {
            return;
        }

        var last = GridReader.LastUpTo(recording.Stored, StartOf(recording) - 1);
        var from = Math.Max(recording.Slot(time), (last?.Time ?? -1) + 1);
        foreach (var each in recording.Derived.Prepend(recording).Where(each => from < StartOf(each)))
        {
            var start = each == recording ? from : each.Slot(from);
            each.Archiver!.Deliver([new(MarksOf(each), new Sample(start, true))]);
            each.HeldSince = start;
        }
    }

    private static Series MarksOf(Recording recording) =>
        recording.Archiver!.OpenStored($"{recording.SeriesName}#held", DataType.Boolean);
}
