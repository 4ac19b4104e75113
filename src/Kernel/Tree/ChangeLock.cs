using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary>Lets one thread at a time change the tree. Reading the tree and the value path never take it.</summary>
internal sealed class ChangeLock(Action released, TimeSpan patience)
{
    private readonly Lock gate = new();
    private int depth;

    public bool IsHeld => gate.IsHeldByCurrentThread;

    public ChangeScope Enter()
    {
        var began = Stopwatch.GetTimestamp();
        while (!gate.TryEnter(50))
        {
            // The lock's holder may be waiting for this very job to end.
            Job.Current?.Cancellation.ThrowIfCancellationRequested();
            if (Stopwatch.GetElapsedTime(began) > patience)
            {
                throw new FerruleException("The station is busy with another change. Try again.");
            }
        }

        depth++;
        return new ChangeScope(this);
    }

    /// <summary>Waits however long it takes, and calls back each time that <see cref="Enter"/> would have given up.</summary>
    public ChangeScope EnterWhenFree(Action stillWaiting)
    {
        while (!gate.TryEnter(patience))
        {
            stillWaiting();
        }

        depth++;
        return new ChangeScope(this);
    }

    public void Exit()
    {
        if (--depth == 0)
        {
            released();
        }

        gate.Exit();
    }
}

/// <summary>A hold on the station's change lock.</summary>
public readonly ref struct ChangeScope
{
    private readonly ChangeLock? held;

    internal ChangeScope(ChangeLock held) => this.held = held;

    /// <summary>Lets go of the lock.</summary>
    public void Dispose() => held?.Exit();
}
