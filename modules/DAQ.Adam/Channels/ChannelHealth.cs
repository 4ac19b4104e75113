namespace Ferrule.Modules.Adam;

internal enum SoundMode
{
    Never,
    Once,
    RepeatPortErrors,
    RepeatAll,
}

/// <summary>A channel's state and its counts of errors.</summary>
internal sealed class ChannelHealth
{
    private long tries;
    private long failures;

    /// <summary>Null until the channel has been served.</summary>
    public ChannelStatus? Status { get; private set; }

    public int ErrorsInARow { get; private set; }

    public double ErrorPercent => tries == 0 ? 0 : 100.0 * failures / tries;

    /// <summary>How many times the channel has asked for a sound.</summary>
    public long Signals { get; private set; }

    public void CountTry(bool hasFailed)
    {
        tries++;
        failures += hasFailed ? 1 : 0;
        ErrorsInARow = hasFailed ? Math.Min(ErrorsInARow, int.MaxValue - 1) + 1 : 0;
    }

    public void ResetRate() => (tries, failures) = (0, 0);

    /// <summary>Judges a value. One that has left the range has to come back past the hysteresis.</summary>
    public ChannelStatus Judge(double value, Bounds? range, double hysteresis) => range switch
    {
        { High: var high } when value > high - (Status == ChannelStatus.AboveRange ? hysteresis : 0) => ChannelStatus.AboveRange,
        { Low: var low } when value < low + (Status == ChannelStatus.BelowRange ? hysteresis : 0) => ChannelStatus.BelowRange,
        _ => ChannelStatus.Normal,
    };

    /// <summary>Takes the outcome of a service, and says whether it is a change of state.</summary>
    public bool Settle(ChannelStatus status, SoundMode sound)
    {
        // A failing line shows one error after another, and is in the same state all the while.
        var isChange = Status is not { } before || (before != status && !(before.IsPortError && status.IsPortError));
        var repeats = sound == SoundMode.RepeatAll || (sound == SoundMode.RepeatPortErrors && status.IsPortError);
        if (sound != SoundMode.Never && (status.IsPortError || status.IsRangeError) && (isChange || repeats))
        {
            Signals++;
        }

        Status = status;
        return isChange;
    }
}
