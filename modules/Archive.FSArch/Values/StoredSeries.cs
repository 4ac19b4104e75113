namespace Ferrule.Modules.FSArch;

/// <summary>One archive's samples in a store, seen as one type whatever types they were stored in.</summary>
internal sealed class StoredSeries(ValueStore store, string name, int number, DataType type) : Series
{
    public ValueStore Store => store;

    public string Name => name;

    public int Number => number;

    /// <summary>The time of the first live sample that was dropped since one was last kept, or 0.</summary>
    public long DroppedAt { get; set; }

    public override TimeRange? GetRange() => End(newest: false) is { } from && End(newest: true) is { } to ? new(from, to) : null;

    public override void Scan(TimeRange range, bool newestFirst, ISampleReader reader) =>
        store.Scan(number, new Query(name, range.Clip(TimeRange.All), newestFirst), new Reading(reader, type, newestFirst));

    public override void Write(ReadOnlySpan<Sample> samples) => store.Write(this, samples);

    public override void Delete(TimeRange range) => store.Delete(this, range.Clip(TimeRange.All));

    private long? End(bool newest)
    {
        var end = new EndFinder(newest);
        store.Scan(number, new Query(name, TimeRange.All, newest), end);
        return end.Time;
    }

    private sealed class EndFinder(bool newest) : Sweep
    {
        public long? Time { get; private set; }

        protected override bool TryTake(Layer layer) => false;

        protected override bool Take(Span<Sample> samples)
        {
            Time = samples[newest ? ^1 : 0].Time;
            return false;
        }
    }

    private sealed class Reading(ISampleReader reader, DataType type, bool newestFirst) : Sweep
    {
        protected override bool TryTake(Layer layer) =>
            layer.Block.Has(BlockTraits.Summarised) && layer.Block.Type == type && reader.TrySummary(layer.Block.ToSummary());

        protected override bool Take(Span<Sample> samples)
        {
            foreach (ref var sample in samples)
            {
                if (sample.Value.Type != type && sample.HasValue)
                {
                    sample = sample.Value.TryConvert(type, out var value)
                        ? new Sample(sample.Time, value, sample.Quality)
                        : Sample.Bad(sample.Time, Quality.ConfigurationError);
                }
            }

            if (!newestFirst)
            {
                return reader.Read(samples);
            }

            // The layer may need its samples again, in their order.
            using var reversed = new Rented<Sample>(samples.Length);
            samples.CopyTo(reversed.Span);
            reversed.Span.Reverse();
            return reader.Read(reversed.Span);
        }
    }
}
