namespace Ferrule.Kernel;

/// <summary>How the samples of one period become one.</summary>
internal enum Combination
{
    Mean,
    Last,
    Minimum,
    Maximum,
}

/// <summary>What the samples of one period come to.</summary>
/// <param name="Result">Their combination, at the start of the period.</param>
/// <param name="Last">The last of them.</param>
/// <param name="Count">How many there are.</param>
internal readonly record struct PeriodResult(Sample Result, Sample Last, int Count);

/// <summary>
/// Combines the samples of one period. The latest is kept apart: another of the same time replaces it, and its weight in a mean
/// by time is not known yet.
/// </summary>
internal struct PeriodCombiner
{
    private Totals totals;
    private Sample last;

    public readonly Sample Last => last;

    public readonly bool HasValue => totals.Weight > 0 || last.HasValue;

    /// <summary>The periods of a recording that some samples fall in.</summary>
    /// <param name="samples">In ascending order.</param>
    /// <param name="recording">Gives the grid and the combination.</param>
    /// <param name="byTime">Whether each sample stands until the next, also into the next period.</param>
    /// <param name="until">The time at which the last one ceases to count, if that is within its period.</param>
    public static IEnumerable<PeriodResult> Combine(IEnumerable<Sample> samples, Recording recording, bool byTime, long until)
    {
        var combiner = default(PeriodCombiner);
        var slot = 0L;
        var count = 0;
        foreach (var sample in samples)
        {
            if (count > 0 && recording.Slot(sample.Time) == slot)
            {
                combiner.Add(sample, recording.Combination, byTime);
                count++;
                continue;
            }

            if (count > 0)
            {
                yield return new(combiner.Result(slot, recording.SlotAfter(slot), recording, byTime), combiner.last, count);
            }

            slot = recording.Slot(sample.Time);
            combiner.Begin(slot, sample, recording.Combination, carriesOver: byTime && count > 0);
            count = 1;
        }

        if (count > 0)
        {
            var end = Math.Min(recording.SlotAfter(slot), until);
            yield return new(combiner.Result(slot, end, recording, byTime), combiner.last, count);
        }
    }

    /// <summary>The value of a period from two parts of it. A mean, whose weights are only estimated, is uncertain.</summary>
    /// <param name="stored">What is stored.</param>
    /// <param name="part">What further samples come to.</param>
    /// <param name="share">The share of the period that those are taken to stand for.</param>
    /// <param name="recording">Gives the combination.</param>
    /// <param name="isLater">Whether those are known to be the later ones.</param>
    public static Sample Merge(in Sample stored, in Sample part, double share, Recording recording, bool isLater)
    {
        if (!stored.HasValue || !part.HasValue)
        {
            return stored.HasValue ? stored : part;
        }

        var combination = recording.StoredCombination;
        if (combination is Combination.Minimum or Combination.Maximum)
        {
            var extreme = Exceeds(part, stored, combination) ? part : stored;
            return stored.Quality.IsGood() ? extreme : extreme with { Quality = stored.Quality };
        }

        if (stored.Value == part.Value)
        {
            return stored.Quality < part.Quality ? stored : part;
        }

        if (combination == Combination.Last)
        {
            return isLater ? part : stored with { Quality = Quality.Uncertain };
        }

        var mean = stored.Value.AsReal() + ((part.Value.AsReal() - stored.Value.AsReal()) * Math.Clamp(share, 0, 1));
        return new Sample(stored.Time, mean, Quality.Uncertain).ConvertTo(recording.Type);
    }

    public static bool Exceeds(in Sample sample, in Sample extreme, Combination combination) =>
        combination == Combination.Minimum
            ? sample.Value.AsReal() < extreme.Value.AsReal()
            : sample.Value.AsReal() > extreme.Value.AsReal();

    /// <summary>Begins a period. If the last value of the one before carries over, it stands until the first sample.</summary>
    public void Begin(long slot, in Sample first, Combination combination, bool carriesOver)
    {
        totals = default;
        if (carriesOver && first.Time > slot)
        {
            totals.Add(last, first.Time - slot, combination);
        }

        last = first;
    }

    public void Add(in Sample sample, Combination combination, bool byTime)
    {
        if (sample.Time > last.Time)
        {
            totals.Add(last, byTime ? sample.Time - last.Time : 1, combination);
            last = sample;
            return;
        }

        if (!sample.HasValue)
        {
            totals.Add(last, 1, combination);
        }

        last = sample with { Time = last.Time };
    }

    /// <summary>Adds a sample that is earlier than the latest.</summary>
    public void AddEarlier(in Sample sample, Combination combination)
    {
        if (combination != Combination.Last || totals.Weight == 0)
        {
            totals.Add(sample, 1, combination);
        }
    }

    public readonly Sample Result(long slot, long until, Recording recording, bool byTime)
    {
        var all = totals;
        all.Add(last, byTime ? Math.Max(until - last.Time, 1) : 1, recording.Combination);
        if (all.Weight == 0)
        {
            return last with { Time = slot };
        }

        if (recording.StoredCombination == Combination.Mean)
        {
            return new Sample(slot, all.Origin + (all.Sum / all.Weight), all.Worst).ConvertTo(recording.Type);
        }

        // A counter's reading is taken to be from the end of its period.
        var isEarly = recording.KeepsClosingReadings && all.Chosen.Quality.IsGood() && EndsInGap(until, recording, byTime);
        return all.Chosen with { Time = slot, Quality = isEarly ? Quality.Uncertain : all.Chosen.Quality };
    }

    private readonly bool EndsInGap(long until, Recording recording, bool byTime)
    {
        var longestStep = Math.Max(2 * recording.Archive.Period, recording.Source?.Period ?? 0);
        return !last.HasValue || (!byTime && until - last.Time > longestStep);
    }

    private struct Totals
    {
        /// <summary>The extreme, or else the latest.</summary>
        public Sample Chosen;
        public long Weight;

        /// <summary>The sum is of distances from this value, so that the mean of a steady value is exactly that value.</summary>
        public double Origin;
        public double Sum;
        public Quality Worst;

        public void Add(in Sample sample, long weight, Combination combination)
        {
            if (!sample.HasValue)
            {
                return;
            }

            var isExtreme = combination is Combination.Minimum or Combination.Maximum;
            if (Weight == 0 || !isExtreme || Exceeds(sample, Chosen, combination))
            {
                Chosen = sample;
            }

            if (combination == Combination.Mean)
            {
                AddToMean(sample, weight);
            }

            Weight += weight;
        }

        private void AddToMean(in Sample sample, long weight)
        {
            var value = sample.Value.AsReal();
            if (Weight == 0)
            {
                Origin = value;
                Worst = sample.Quality;
            }
            else if (sample.Quality < Worst)
            {
                Worst = sample.Quality;
            }

            Sum += (value - Origin) * weight;
        }
    }
}
