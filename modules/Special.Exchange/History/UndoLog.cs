namespace Ferrule.Modules.Exchange;

/// <summary>What archivers held where an import has written, kept on disk so that it can be put back.</summary>
internal sealed class UndoLog(long maxBytes) : IDisposable
{
    private readonly Scratch scratch = new(maxBytes);
    private readonly Stack<(Series Series, long Start, long Length)> steps = [];

    public void Remember(Series series, long[] times)
    {
        var (survey, start) = (new Survey(series, times), scratch.Length);
        var writer = new BinaryWriter(new BufferedStream(scratch, 1 << 16));
        writer.Write(survey.Empty.Count);
        foreach (var range in survey.Empty)
        {
            writer.Write(range.From);
            writer.Write(range.To);
        }

        var stored = survey.Stored.OfType<Sample>().ToList();
        writer.Write(stored.Count);
        stored.ForEach(sample => SampleSorter.Write(writer, sample));
        writer.Flush();
        steps.Push((series, start, scratch.Length - start));
    }

    public void Restore()
    {
        while (steps.TryPop(out var step))
        {
            using var reader = new BinaryReader(new BufferedStream(scratch.Slice(step.Start, step.Length)));
            for (var ranges = reader.ReadInt32(); ranges > 0; ranges--)
            {
                step.Series.Delete(new(reader.ReadInt64(), reader.ReadInt64()));
            }

            if (Enumerable.Range(0, reader.ReadInt32()).Select(_ => SampleSorter.Read(reader))
                .ToArray() is { Length: > 0 } samples)
            {
                step.Series.Write(samples);
            }
        }
    }

    public void Dispose() => scratch.Dispose();
}
