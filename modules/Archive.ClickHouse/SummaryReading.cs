namespace Ferrule.Modules.ClickHouse;

/// <summary>
/// A read in which the server adds up each stretch of the clock's grid. A stretch is offered as a summary only if it holds
/// nothing but good samples of the wanted type, evenly spaced and each stored once. Any other is read as samples.
/// </summary>
internal sealed class SummaryReading(SharedTable table, SampleReading samples, DataType type, long period)
{
    private const int MostStretches = 2048;

    // The server holds the samples of one query in memory.
    private const int MostSamples = 2_000_000;

    private readonly long stretch = UnixTime.Second * period switch
    {
        0 => 900,
        < UnixTime.Second / 50 => 10,
        < UnixTime.Second / 4 => 60,
        < 4 * UnixTime.Second => 900,
        _ => 3600,
    };

    public void Scan(TimeRange rest, ISampleReader reader)
    {
        // Samples that are needed one by one are fetched for ever more stretches at a time, until a summary is taken again.
        var (width, plainWidth) = (32L, 1);
        while (rest.From <= rest.To)
        {
            var window = rest with { To = Math.Min(rest.To, UnixTime.Floor(rest.From, stretch) + (width * stretch) - 1) };
            var found = Summarise(window);
            for (var index = 0; index < found.Count;)
            {
                if (found[index].Summary is { } summary && reader.TrySummary(summary))
                {
                    (index, plainWidth) = (index + 1, 1);
                    continue;
                }

                var last = Math.Min(index + plainWidth, found.Count) - 1;
                if (!samples.Scan(new TimeRange(found[index].Times.From, found[last].Times.To), false, reader.Read))
                {
                    return;
                }

                (index, plainWidth) = (last + 1, Math.Min(8 * plainWidth, MostStretches));
            }

            rest = rest with { From = window.To + 1 };
            if (found.Count > 0)
            {
                width = Math.Clamp(Math.Min(8 * width, MostSamples / found.Max(each => each.Rows)), 1, MostStretches);
            }
            else if (rest.From <= rest.To)
            {
                rest = samples.Bounds(rest) ?? new TimeRange(1, 0);
            }
        }
    }

    private List<Stretch> Summarise(TimeRange window)
    {
        // The sum goes in order of time, as the station's does. Each shard answers for itself, or it would pass all samples on.
        var column = type == DataType.Real ? "real_value" : "integer_value";
        var sql = $"""
            WITH arraySort((v, t) -> t, groupArray({column}), groupArray(tm)) AS ordered,
                min({column}) AS lowest, max({column}) AS highest
            SELECT min(tm), max(tm), count(), countIf(quality != {(int)Quality.Good} OR kind != {(int)type}),
                toInt64(arrayReduce('max', arrayDifference(arraySort(groupArray(tm))))), ordered[1], ordered[-1],
                toUInt64(indexOf(ordered, lowest)), ordered[indexOf(ordered, lowest)], toUInt64(countEqual(ordered, lowest)),
                toUInt64(indexOf(ordered, highest)), ordered[indexOf(ordered, highest)], toUInt64(countEqual(ordered, highest)),
                arraySum(x -> toFloat64(x), ordered)
            {samples.From(window)} GROUP BY intDiv(tm, {stretch}) SETTINGS distributed_group_by_no_merge = 1
            """;

        // A stretch lies on two shards if one was added in the middle of it.
        var parts = table.Select(sql, ReadStretch).GroupBy(each => each.Times.From / stretch).OrderBy(group => group.Key);
        return [.. parts.Select(group => group.Aggregate(Join))];

        static Stretch Join(Stretch one, Stretch other) =>
            new(TimeRange.Union(one.Times, other.Times)!.Value, one.Rows + other.Rows, null);
    }

    private Stretch ReadStretch(BinaryReader row)
    {
        var times = new TimeRange(row.ReadInt64(), row.ReadInt64());
        var (count, unfit, step) = (row.ReadInt64(), row.ReadInt64(), row.ReadInt64());
        var (first, last) = (At(1, row.ReadInt64()), At(count, row.ReadInt64()));
        var (lowest, lowestCount) = (At(row.ReadInt64(), row.ReadInt64()), row.ReadInt64());
        var (highest, highestCount) = (At(row.ReadInt64(), row.ReadInt64()), row.ReadInt64());
        var summary = new Summary((int)count, count == 1 ? period : step, first, last, lowest, highest, row.ReadDouble())
        {
            MinimumRepeats = lowestCount > 1,
            MaximumRepeats = highestCount > 1,
        };

        // The step is the longest between neighbours, so it fills the stretch only if none is shorter.
        var isEven = count == 1 || (step > 0 && step * (count - 1) == times.To - times.From);
        return new Stretch(times, count, unfit == 0 && isEven ? summary : null);

        Sample At(long place, long bits) => new(times.From + ((place - 1) * step), Value.FromBits(type, bits));
    }

    private sealed record Stretch(TimeRange Times, long Rows, Summary? Summary);
}
