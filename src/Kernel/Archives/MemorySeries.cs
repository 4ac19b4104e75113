using System.Runtime.InteropServices;

namespace Ferrule.Kernel;

/// <summary>The latest samples of an archive, in memory. It grows as it is filled, up to its capacity.</summary>
internal sealed class MemorySeries(int capacity) : Series
{
    private static readonly Comparer<Sample> ByTime = Comparer<Sample>.Create(
        (first, second) => first.Time.CompareTo(second.Time));

    private readonly List<Sample> samples = [];

    /// <summary>How many samples at the front have been dropped; they are cleared away in bulk.</summary>
    private int dropped;

    public override TimeRange? GetRange()
    {
        lock (samples)
        {
            return samples.Count == dropped ? null : new TimeRange(samples[dropped].Time, samples[^1].Time);
        }
    }

    public override void Scan(TimeRange range, bool newestFirst, ISampleReader reader)
    {
        Sample[] page;
        lock (samples)
        {
            var first = IndexOf(range.From);
            page = [.. CollectionsMarshal.AsSpan(samples)[first..Math.Max(first, IndexAfter(range.To))]];
        }

        if (newestFirst)
        {
            Array.Reverse(page);
        }

        if (page.Length > 0)
        {
            reader.Read(page);
        }
    }

    public override void Write(ReadOnlySpan<Sample> written)
    {
        lock (samples)
        {
            foreach (var sample in written)
            {
                var index = samples.Count == dropped || sample.Time > samples[^1].Time ? samples.Count : IndexOf(sample.Time);
                if (index < samples.Count && samples[index].Time == sample.Time)
                {
                    samples[index] = sample;
                }
                else
                {
                    samples.Insert(index, sample);
                }
            }

            dropped = Math.Max(dropped, samples.Count - capacity);
            if (dropped > capacity / 4)
            {
                samples.RemoveRange(0, dropped);
                dropped = 0;
            }
        }
    }

    public override void Delete(TimeRange range)
    {
        lock (samples)
        {
            var first = IndexOf(range.From);
            samples.RemoveRange(first, Math.Max(0, IndexAfter(range.To) - first));
        }
    }

    private int IndexAfter(long time) => time == long.MaxValue ? samples.Count : IndexOf(time + 1);

    private int IndexOf(long time) =>
        samples.BinarySearch(dropped, samples.Count - dropped, Sample.Bad(time), ByTime) is var found && found >= 0
            ? found
            : ~found;
}
