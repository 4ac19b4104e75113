using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>A copy of one series' tail, as a layer of one block. It is decoded only if a scan gets that far.</summary>
internal sealed class TailLayer(long generation, TimeRange bounds, ByteWriter bytes, int count, TailErasure[] erasures)
    : Layer(generation, bounds)
{
    private Memory<Sample> samples;
    private bool pending;

    public override bool IsCheap => true;

    /// <summary>Decodes a tail, and returns how many samples are left when erased and replaced ones are gone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Resolve(ReadOnlySpan<byte> bytes, ReadOnlySpan<TailErasure> erasures, Span<Sample> samples)
    {
        var input = new ByteReader(bytes);
        var coder = default(SampleCoder);
        var (kept, latest, ordered) = (0, -1L, true);
        for (var i = 0; i < samples.Length; i++)
        {
            var sample = coder.Read(ref input);
            if (erasures.IsEmpty || !IsErased(sample.Time, i, erasures))
            {
                kept -= sample.Time == latest ? 1 : 0;
                ordered &= sample.Time >= latest;
                (samples[kept++], latest) = (sample, sample.Time);
            }
        }

        return ordered ? kept : Sort(samples[..kept]);
    }

    public override IEnumerable<Erasure> Start(Query query)
    {
        samples = Buffer(count);
        samples = samples[..Resolve(bytes.Written, erasures, samples.Span)];
        var wanted = samples.Span.Within(query.Range);
        pending = !wanted.IsEmpty;
        Block = pending ? new Block { Range = new(wanted[0].Time, wanted[^1].Time), Count = wanted.Length } : default;
        return erasures.Select(erasure => erasure.Erasure);
    }

    public override bool TryGetData(out ReadOnlySpan<byte> data)
    {
        data = [];
        return false;
    }

    protected override bool Advance() => Interlocked.Exchange(ref pending, false);

    protected override Memory<Sample>? Decode() => samples;

    private static bool IsErased(long time, int place, ReadOnlySpan<TailErasure> erasures)
    {
        foreach (var (erasure, countBefore) in erasures)
        {
            if (place < countBefore && erasure.Range.Contains(time))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Sorts by time, and keeps the last to come of those with equal times.</summary>
    private static int Sort(Span<Sample> samples)
    {
        using var keys = new Rented<(long Time, int Place)>(samples.Length);
        for (var i = 0; i < samples.Length; i++)
        {
            keys.Span[i] = (samples[i].Time, i);
        }

        keys.Span.Sort(samples);
        var kept = 0;
        foreach (var sample in samples)
        {
            kept -= kept > 0 && samples[kept - 1].Time == sample.Time ? 1 : 0;
            samples[kept++] = sample;
        }

        return kept;
    }
}
