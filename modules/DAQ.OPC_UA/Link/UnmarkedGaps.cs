namespace Ferrule.Modules.OpcUa;

/// <summary>
/// Finds the gaps in a Ferrule server's history that no bad sample marks. There, a polled tag's sample stands for one period,
/// so a stop or a crash just leaves samples out. Here, the value before would be held across them.
/// </summary>
internal sealed class UnmarkedGaps(UaClient client, NodeId node, CancellationToken cancellation)
{
    private const uint ProductName = 2261;
    private const int TimesInRequest = 100;

    /// <summary>Other servers hold a value until the next sample, and many cannot be asked for the value at a time.</summary>
    public static async Task<bool> MayOccurAsync(UaClient client, CancellationToken cancellation)
    {
        var answer = await client.RequestAsync(new ReadRequest(0, Timestamps.Neither, [new(ProductName)]), cancellation);
        return answer.Results is [{ Value.Value: "Ferrule" }];
    }

    /// <summary>The samples, with a bad one after each value that did not stand until the next.</summary>
    /// <param name="samples">In order of time.</param>
    /// <param name="end">The moment up to which the last one would be held.</param>
    public async Task<List<Sample>> MarkAsync(List<Sample> samples, long end)
    {
        var stretches = samples
            .Select((sample, index) => (sample, To: index + 1 < samples.Count ? samples[index + 1].Time - 1 : end))
            .Where(each => each.sample.HasValue && each.To > each.sample.Time)
            .Select(each => new TimeRange(each.sample.Time + 1, each.To));

        // Gaps are the longest stretches, so most need not be asked about.
        List<Sample> marks = [];
        foreach (var group in stretches.OrderByDescending(each => each.To - each.From).Chunk(TimesInRequest))
        {
            var gaps = await FindAsync([.. group.OrderBy(each => each.From)]);
            if (gaps.Count == 0)
            {
                break;
            }

            marks.AddRange(gaps.Select(gap => Sample.Bad(gap.From, Quality.NoData)));
        }

        return [.. samples.Concat(marks).OrderBy(sample => sample.Time)];
    }

    private async Task<List<TimeRange>> FindAsync(TimeRange[] stretches)
    {
        var values = await client.ReadAtTimesAsync(node, stretches.Select(each => each.To), cancellation);
        if (values.Count != stretches.Length)
        {
            throw new UaException(BadUnknownResponse);
        }

        return [.. stretches.Where((_, index) => values[index].ToSample(0).Quality.IsBad())];
    }
}
