namespace Ferrule.Kernel;

/// <summary>
/// What a procedure has given to an output link. The newest value waits here until the other end has accepted it, so the
/// run never waits for a device, one write is under way at a time, and a device that is away gets the value when it is back.
/// A command is the exception: it is sent once, and dropped if that fails or the device is away.
/// </summary>
internal sealed class Outbox(PortLink link, TimeProvider clock)
{
    private const double FirstPause = 1;
    private const double LongestPause = 30;

    /// <summary>The pause that the third failure in a row leads to. A value that is refused so often is given up.</summary>
    private const double PauseOfGivingUp = 4;

    private readonly Lock gate = new();
    private Sample? waiting;
    private bool isSending;
    private Sample? accepted;
    private Value refused;

    /// <summary>
    /// What the other end showed when it had accepted a write. While it shows no more, it has not been read since.
    /// </summary>
    private Sample? shownAtWrite;
    private bool isWithdrawn;
    private long failedAt;
    private double pause;

    /// <summary>Why the waiting value has not been delivered, if something is in its way.</summary>
    public string? Trouble { get; private set; }

    public bool IsSending => Volatile.Read(ref isSending);

    /// <summary>The link's value for the procedure, which sees its own write until the other end has been read again.</summary>
    public Sample Read()
    {
        var shown = link.Read();
        lock (gate)
        {
            if (isWithdrawn && !shown.HasValue)
            {
                return accepted!.Value;
            }

            return waiting is { } next && shown.HasValue ? next : shown == shownAtWrite ? accepted!.Value : shown;
        }
    }

    /// <summary>Takes the port's value after a good run, and sends whatever is due.</summary>
    /// <param name="sample">The port's value.</param>
    /// <param name="isAssigned">Whether the run has given it, rather than left what it found.</param>
    public void Put(in Sample sample, bool isAssigned)
    {
        if (isAssigned || isWithdrawn)
        {
            var shown = link.Read();
            var isWanted = sample.HasValue || link.TakesNoValue;
            lock (gate)
            {
                var isNeeded = isAssigned || !shown.HasValue;
                isWithdrawn = false;
                if (isWanted && isNeeded && !IsThere(sample, waiting ?? (shown == shownAtWrite ? accepted!.Value : shown)))
                {
                    waiting = sample;
                    pause = sample.Value == refused ? pause : Math.Min(pause, FirstPause);
                }
            }
        }

        SendIfDue();
    }

    /// <summary>After a failed run, takes the procedure's value back from another end that can be without one.</summary>
    public void Withdraw(long time)
    {
        if (!isWithdrawn && accepted is { HasValue: true } last && link.TakesNoValue && IsThere(last, link.Read()))
        {
            lock (gate)
            {
                waiting = Sample.Bad(time);
                isWithdrawn = true;
            }
        }

        SendIfDue();
    }

    /// <summary>
    /// Forgets the waiting value, as when somebody else's write has overtaken it, and says whether there was one.
    /// </summary>
    public bool Clear()
    {
        lock (gate)
        {
            var hadValue = waiting is not null;
            waiting = null;
            shownAtWrite = null;
            Trouble = null;
            return hadValue;
        }
    }

    // A register rounds what it is given, and that is no reason to write it again.
    private bool IsThere(in Sample wanted, in Sample known)
    {
        if (!wanted.HasValue || !known.HasValue)
        {
            return wanted.HasValue == known.HasValue;
        }

        if (wanted.Value.Type == DataType.Object || !wanted.Value.TryConvert(known.Value.Type, out var converted))
        {
            return false;
        }

        if (converted == known.Value || link.AsStored(converted) == known.Value)
        {
            return true;
        }

        return converted.Type == DataType.Real && !link.TakesNoValue
            && Numbers.TryNarrow(converted.AsReal(), out var single) && Numbers.Widen(single) == known.Value.AsReal();
    }

    private void SendIfDue()
    {
        Sample next;
        lock (gate)
        {
            if (waiting is null || isSending)
            {
                return;
            }

            if (link.IsReadOnly || !link.IsReachable)
            {
                Trouble = link.IsReadOnly ? "It is read-only." : "It cannot be reached.";
                if (link.IsReadOnly || link.IsCommand)
                {
                    waiting = null;
                }

                pause = 0;
                return;
            }

            if (pause > 0 && clock.GetElapsedTime(failedAt).TotalSeconds < pause)
            {
                return;
            }

            next = waiting.Value;
            isSending = true;
        }

        _ = SendAsync(next);
    }

    private async Task SendAsync(Sample sample)
    {
        Exception? failure = null;
        try
        {
            await link.WriteAsync(sample with { Time = clock.Now() }, CancellationToken.None);
        }
        catch (Exception error)
        {
            // "No value" is an offer: an attribute that passes its writes on to a device turns it down.
            failure = sample.HasValue ? error : null;
        }

        var shown = link.Read();
        lock (gate)
        {
            if (failure is null)
            {
                waiting = waiting == sample ? null : waiting;
                accepted = sample.HasValue ? sample : accepted;
                shownAtWrite = sample.HasValue ? shown : null;
                pause = 0;
            }
            else if (link.IsCommand)
            {
                // It may have been carried out. One that was given meanwhile has waited through the failure, and is stale.
                waiting = null;
                pause = 0;
            }
            else
            {
                failedAt = clock.GetTimestamp();
                pause = Math.Clamp(2 * pause, FirstPause, LongestPause);
                refused = sample.Value;
                var isRefusal = shown.HasValue && failure.InnerException is not IOException;
                waiting = isRefusal && pause >= PauseOfGivingUp && waiting == sample ? null : waiting;
            }

            Trouble = failure?.Message;
            isSending = false;
        }

        SendIfDue();
    }
}
