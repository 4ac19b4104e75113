namespace Ferrule.Kernel;

/// <summary>For how long stored samples stand. Past that, with no later sample, there is a gap.</summary>
/// <param name="Limit">In microseconds.</param>
/// <param name="UnlimitedFrom">Samples from this time on stand until the next, whatever the limit.</param>
internal readonly record struct Holding(long Limit, long UnlimitedFrom = long.MaxValue)
{
    public long For(long sampleTime) => sampleTime >= UnlimitedFrom ? UnixTime.Max : Limit;

    public bool Reaches(in Sample sample, long time) => time - sample.Time < For(sample.Time);
}
