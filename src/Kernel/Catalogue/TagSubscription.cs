namespace Ferrule.Kernel;

/// <summary>How often a subscription looks, and which changes it passes over.</summary>
/// <param name="Rate">The least time between two deliveries, from 10 ms to a day.</param>
public sealed record SubscriptionOptions(TimeSpan Rate)
{
    /// <summary>A number is delivered once it differs by more than this from the one delivered last.</summary>
    public double Deadband { get; init; }

    /// <summary>The same as a percentage of each tag's range. Where both apply, the wider counts.</summary>
    public double PercentDeadband { get; init; }

    /// <summary>Whether a new time alone is delivered too, for a reader that shows how old values are.</summary>
    public bool EverySample { get; init; }
}

/// <summary>An item's new sample.</summary>
/// <param name="Index">The item's place in the subscription.</param>
/// <param name="Sample">Its latest sample.</param>
public readonly record struct ItemChange(int Index, Sample Sample);

/// <summary>
/// The changes of some items, for one reader. It looks at the tags when it is asked, so it costs polling nothing, holds
/// nothing to release, and a slow reader simply gets the latest values. A change of quality always counts.
/// </summary>
public sealed class TagSubscription
{
    private readonly TimeProvider clock;
    private readonly SubscriptionOptions options;
    private readonly TagItem[] items;
    private readonly Sample[] delivered;
    private readonly List<ItemChange> changes = [];
    private long? lastLook;

    internal TagSubscription(TimeProvider clock, TagItem[] items, SubscriptionOptions options)
    {
        if (options.Rate.TotalMilliseconds is < 10 or > 86_400_000
            || options is not { Deadband: >= 0, PercentDeadband: >= 0 and <= 100 })
        {
            throw new FerruleException(
                "A rate is from 10 ms to a day, a deadband is not negative, and a percentage is at most 100.");
        }

        this.clock = clock;
        this.items = items;
        this.options = options;
        delivered = new Sample[items.Length];
    }

    /// <summary>The items, in the order in which they were named.</summary>
    public IReadOnlyList<TagItem> Items => items;

    /// <summary>
    /// What has changed since the last call, at once; the first call gives every item. The next call reuses the list.
    /// </summary>
    public IReadOnlyList<ItemChange> Poll()
    {
        changes.Clear();
        for (var index = 0; index < items.Length; index++)
        {
            var sample = items[index].Read();
            if (lastLook is null || Differs(items[index], delivered[index], sample))
            {
                delivered[index] = sample;
                changes.Add(new ItemChange(index, sample));
            }
        }

        lastLook = clock.GetTimestamp();
        return changes;
    }

    /// <summary>As <see cref="Poll"/>, but keeps the rate and waits until something has changed.</summary>
    public async ValueTask<IReadOnlyList<ItemChange>> NextAsync(CancellationToken cancellation = default)
    {
        do
        {
            cancellation.ThrowIfCancellationRequested();
            if (lastLook is { } last && options.Rate - clock.GetElapsedTime(last) is { Ticks: > 0 } rest)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(Math.Ceiling(rest.TotalMilliseconds)), clock, cancellation);
            }
        }
        while (Poll().Count == 0);
        return changes;
    }

    private bool Differs(TagItem item, in Sample before, in Sample now)
    {
        if (before.Quality != now.Quality || (options.EverySample && before.Time != now.Time))
        {
            return true;
        }

        if (!now.HasValue || before.Value == now.Value)
        {
            return false;
        }

        var band = options.PercentDeadband > 0
            ? Math.Max(options.Deadband, SpanOf(item) * options.PercentDeadband / 100)
            : options.Deadband;
        return band == 0
            || now.Value.Type is not (DataType.Real or DataType.Integer)
            || before.Value.Type != now.Value.Type
            || Math.Abs(now.Value.AsReal() - before.Value.AsReal()) > band;
    }

    private static double SpanOf(TagItem item) =>
        item.Binding is { } binding
            ? (binding.View == ItemView.Percent ? 100 : binding.Entry.Maximum - binding.Entry.Minimum) ?? 0
            : 0;
}
