namespace Ferrule.Kernel;

/// <summary>
/// A coarse recording as it is read. A period that is open, or whose samples are being changed, is stored as provisional. Here it
/// is worked out from the finer recording or from the live samples, and it stays uncertain only if neither has it.
/// </summary>
internal sealed class CoarseSeries(Recording recording) : Series
{
    public const Quality Provisional = Quality.SubNormal;

    public override TimeRange? GetRange() => recording.Stored.GetRange();

    public override void Scan(TimeRange range, bool newestFirst, ISampleReader reader) =>
        recording.Stored.Scan(range, newestFirst, new Resolver(this, reader));

    public override void Write(ReadOnlySpan<Sample> samples) => recording.Stored.Write(samples);

    public override void Delete(TimeRange range) => recording.Stored.Delete(range);

    private Sample Resolve(Sample sample)
    {
        if (recording is { IsDerived: false, Open: { } open })
        {
            using var feed = recording.Archive.Feed();
            sample = open.Peek(sample.Time, recording.Archive.Station.Clock.Now()) ?? sample;
        }

        if (sample.Quality != Provisional || recording.Source is not { } source)
        {
            return sample;
        }

        try
        {
            return new Rollup(recording, source).Resolve(sample);
        }
        catch (FerruleException)
        {
            // The finer archiver's server is away.
            return sample;
        }
    }

    private sealed class Resolver(CoarseSeries series, ISampleReader reader) : ISampleReader
    {
        public bool TakesSummaries => reader.TakesSummaries;

        public bool TrySummary(in Summary summary) => reader.TrySummary(summary);

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            var first = 0;
            for (var index = 0; index < samples.Length; index++)
            {
                if (samples[index].Quality != Provisional)
                {
                    continue;
                }

                if ((index > first && !reader.Read(samples[first..index])) || !reader.Read([series.Resolve(samples[index])]))
                {
                    return false;
                }

                first = index + 1;
            }

            return first == samples.Length || reader.Read(samples[first..]);
        }
    }
}
