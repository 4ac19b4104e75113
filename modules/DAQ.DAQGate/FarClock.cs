namespace Ferrule.Modules.Gate;

/// <summary>
/// Another station's clock. If it is wrong, its times are moved onto ours, so that history and messages land where they
/// happened and the right stretch is asked for.
/// </summary>
internal sealed class FarClock(GateController gate, string station)
{
    /// <summary>Stations tell their time in whole seconds, so two readings of one difference may be this far apart.</summary>
    public const long JitterSeconds = 2;

    private const long ReadingPeriod = 600 * UnixTime.Second;
    private const string TrustsSlowClocks = "1";

    private long? readAt;
    private long uncertainSeconds;

    /// <summary>How far it is ahead of ours, to a second or so; null until the station has answered.</summary>
    public long? AheadSeconds { get; private set; }

    /// <summary>What is taken off its times; 0 while it is within the controller's tolerance.</summary>
    public long Correction { get; private set; }

    public bool IsDue => readAt is not { } last || Math.Abs(gate.Station.Clock.Now() - last) >= ReadingPeriod;

    public long ToOurs(long farTime) => Math.Clamp(farTime - Correction, 0, UnixTime.Max);

    public long ToTheirs(long ourTime) => Math.Clamp(ourTime + Correction, 0, UnixTime.Max);

    /// <summary>Has it read again before the next request.</summary>
    public void Forget() => readAt = null;

    /// <summary>Whether a time that the station gave during an exchange shows that its clock, or ours, has been set.</summary>
    public bool HasJumped(long farSeconds, TimeRange exchange)
    {
        if (farSeconds <= 0 || AheadSeconds is not { } ahead)
        {
            return false;
        }

        var slack = JitterSeconds + uncertainSeconds;
        return farSeconds - ahead < (exchange.From / UnixTime.Second) - slack
            || farSeconds - ahead > (exchange.To / UnixTime.Second) + slack;
    }

    /// <param name="farSeconds">The time that the station gave; null if it would not.</param>
    /// <param name="exchange">From the request to the reply.</param>
    public void NoteReading(long? farSeconds, TimeRange exchange)
    {
        readAt = exchange.To;
        uncertainSeconds = (exchange.To - exchange.From) / 2 / UnixTime.Second;
        AheadSeconds = farSeconds - ((exchange.From + exchange.To) / 2 / UnixTime.Second);
        if (AheadSeconds is not { } ahead)
        {
            return;
        }

        var tolerance = ((Value)gate.GetSetting("SRC_TOL")!).AsReal() + uncertainSeconds;
        var isWrong = ahead > tolerance || (ahead < -tolerance && gate.GetSetting("SRC_TIME") != TrustsSlowClocks);
        var wanted = isWrong ? ahead : 0;

        // A correction that followed every reading would shift history back and forth.
        var hasMoved = Math.Abs(ahead - (Correction / UnixTime.Second)) > JitterSeconds + uncertainSeconds;
        if (hasMoved && wanted * UnixTime.Second != Correction)
        {
            Correction = wanted * UnixTime.Second;
            Report(wanted);
        }
    }

    private void Report(long ahead)
    {
        if (ahead == 0)
        {
            gate.Log(Severity.Notice, $"The times of station {station} are taken as they are again.");
            return;
        }

        gate.Log(
            Severity.Warning,
            $"The clock of station {station} is {Math.Abs(ahead)} s {(ahead > 0 ? "ahead of" : "behind")} this station's. "
            + "Its values and messages are moved by as much.");
    }
}
