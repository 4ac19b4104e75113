namespace Ferrule.Modules.Mqtt;

/// <summary>Counts the values that could not be published, and keeps an alarm up while that goes on.</summary>
internal sealed class LossAlarm(Controller controller)
{
    private const string AlarmId = "@lost";
    private const int MostCausesLogged = 20;

    private readonly Lock gate = new();
    private readonly HashSet<string> causes = [];
    private long countWhenClear;
    private long lastLoss;

    public long Count { get; private set; }

    public void Add(int lost, string cause)
    {
        if (lost == 0)
        {
            return;
        }

        lock (gate)
        {
            Count += lost;
            lastLoss = controller.Station.Clock.GetTimestamp();
            if (causes.Count == MostCausesLogged || !causes.Add(cause))
            {
                return;
            }

            if (causes.Count == 1)
            {
                controller.SetAlarm(
                    $"{controller.Title}: values are not being published. {cause}", -(int)Severity.Error, AlarmId);
            }
            else
            {
                controller.Log(Severity.Error, cause);
            }
        }
    }

    /// <summary>Ends the alarm if nothing has been lost for so long.</summary>
    public void ClearAfter(TimeSpan quiet)
    {
        lock (gate)
        {
            if (causes.Count > 0 && controller.Station.Clock.GetElapsedTime(lastLoss) >= quiet)
            {
                controller.SetAlarm(
                    $"{controller.Title}: {Count - countWhenClear} values were lost.", (int)Severity.Notice, AlarmId);
                causes.Clear();
                countWhenClear = Count;
            }
        }
    }
}
