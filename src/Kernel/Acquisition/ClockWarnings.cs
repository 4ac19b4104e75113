namespace Ferrule.Kernel;

/// <summary>
/// Tells of the wrong clocks behind a controller, once an hour for each parameter. Guarded by the publish lock.
/// </summary>
internal sealed class ClockWarnings(Controller controller)
{
    /// <summary>One wrong clock can be behind thousands of parameters.</summary>
    private const int MostInAnHour = 20;

    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly HashSet<Parameter> reported = [];
    private long hourBegan;

    /// <param name="tag">The tag whose sample showed it.</param>
    /// <param name="lag">How far the source's clock is behind, or ahead if negative.</param>
    public void ReportOffset(Tag tag, long lag)
    {
        if (IsDue(tag.Parameter))
        {
            Write(tag, $"is {Math.Abs(lag) / UnixTime.Second} s {(lag > 0 ? "behind" : "ahead of")} this station's");
        }
    }

    public void Report(Tag tag, string fault)
    {
        if (IsDue(tag.Parameter))
        {
            Write(tag, fault);
        }
    }

    private void Write(Tag tag, string fault) => controller.Log(
        Severity.Warning, $"The clock of the source of {tag.Address} {fault}. Its values get the time of arrival.");

    private bool IsDue(Parameter parameter)
    {
        var clock = controller.Station.Clock;
        if (reported.Count == 0 || clock.GetElapsedTime(hourBegan) >= Hour)
        {
            reported.Clear();
            hourBegan = clock.GetTimestamp();
        }

        return reported.Count < MostInAnHour && reported.Add(parameter);
    }
}
