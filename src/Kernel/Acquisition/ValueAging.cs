namespace Ferrule.Kernel;

/// <summary>Takes away the values that are older than their parameter's <see cref="Parameter.MaxAge"/>.</summary>
internal static class ValueAging
{
    /// <summary>Called each second. It never waits for a controller: one that is busy has its turn the next time.</summary>
    public static void Check(Controller controller)
    {
        if (controller.IsStandby || !controller.PublishLock.TryEnter())
        {
            return;
        }

        try
        {
            var parameters = controller.EnabledParameters;
            for (var index = 0; index < parameters.Count; index++)
            {
                if (parameters[index].MaxAge > TimeSpan.Zero)
                {
                    Check(parameters[index]);
                }
            }
        }
        finally
        {
            controller.PublishLock.Exit();
        }
    }

    public static bool IsTooOld(Parameter parameter, long age) =>
        parameter.MaxAge is var most && most > TimeSpan.Zero && age > most.TotalMicroseconds;

    /// <summary>
    /// Says why a tag that has no value did not take a sample. One that has a value keeps it until that is too old.
    /// </summary>
    public static void ReportTooOld(in Batch batch, Tag tag)
    {
        if (!tag.Read().HasValue)
        {
            MakeStale(batch, tag);
        }
    }

    private static void Check(Parameter parameter)
    {
        using var batch = new Batch(parameter.Controller, parameter.Station.Clock.Now());
        foreach (var tag in parameter.Tags.Skip(Parameter.StandardTags))
        {
            if (tag.Read() is { HasValue: true } shown && IsTooOld(parameter, batch.Time - shown.Time) && parameter.Ages(tag))
            {
                MakeStale(batch, tag);
            }
        }
    }

    private static void MakeStale(in Batch batch, Tag tag) => batch.SetBad(
        tag, Quality.Stale, $"The latest value is more than {(Value)tag.Parameter.MaxAge.TotalSeconds} s old.");
}
