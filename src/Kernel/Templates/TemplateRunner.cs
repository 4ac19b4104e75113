namespace Ferrule.Kernel;

/// <summary>
/// Runs the <see cref="TemplateParameter"/>s of a controller, in the order of their ids, and publishes their tags.
/// </summary>
/// <param name="controller">The controller. It calls <see cref="Run"/> where it may block, and <see cref="Stop"/> in
/// <c>OnStop</c>.</param>
public sealed class TemplateRunner(Controller controller)
{
    /// <summary>
    /// How many parameters share a batch: enough to spread its cost, few enough to be still in the processor's cache.
    /// </summary>
    private const int BatchSize = 32;

    private IReadOnlyList<Parameter>? listed;
    private TemplateInstance[] instances = [];

    private TemplateInstance[] Instances
    {
        get
        {
            if (controller.EnabledParameters is var enabled && enabled != listed)
            {
                instances = [.. enabled.OfType<TemplateParameter>().Select(each => each.Instance).OfType<TemplateInstance>()];
                listed = enabled;
            }

            return instances;
        }
    }

    /// <summary>
    /// The value of <c>f_frq</c>. It follows the time that has really passed, so that timers and totals stay right when runs are
    /// skipped. For a first or last run it is the schedule's rate, or 1 for a cron line.
    /// </summary>
    public static double FrequencyOf(Schedule schedule, Tick tick = default) =>
        tick.Elapsed > 0 ? 1 / tick.Elapsed : schedule.Period > 0 ? (double)UnixTime.Second / schedule.Period : 1;

    /// <summary>Runs every parameter once.</summary>
    /// <param name="tick">The controller's poll.</param>
    /// <param name="publishes">False leaves the tags as they are, as for a controller that has lost its link.</param>
    public void Run(Tick tick, bool publishes = true)
    {
        var frequency = FrequencyOf(controller.Schedule, tick);
        var all = Instances;
        var published = 0;
        for (var index = 0; index < all.Length && !tick.Cancellation.IsCancellationRequested; index++)
        {
            if (index + 6 < all.Length)
            {
                Prefetch.Of(all[index + 6], lines: 4);
                all[index + 4].PrefetchNear();
                all[index + 2].PrefetchFar();
            }

            var instance = all[index];
            if (publishes && instance.ReadsSibling)
            {
                Publish(all.AsSpan(published..index), tick);
                published = index;
            }

            instance.Run(frequency, tick.Cancellation);
            if (publishes && (index + 1 - published == BatchSize || index + 1 == all.Length || instance.Fault is not null))
            {
                Publish(all.AsSpan(published..(index + 1)), tick);
                published = index + 1;
            }
        }
    }

    /// <summary>Makes each parameter's last run.</summary>
    public void Stop() => Calculation.Stop(Instances, FrequencyOf(controller.Schedule));

    private void Publish(ReadOnlySpan<TemplateInstance> done, Tick tick)
    {
        if (!done.IsEmpty && !tick.Cancellation.IsCancellationRequested)
        {
            using var batch = controller.Publish(Math.Max(tick.Time, controller.Station.Clock.Now()));
            foreach (var instance in done)
            {
                instance.Publish(batch);
            }
        }
    }
}
