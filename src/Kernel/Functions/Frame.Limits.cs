using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

// A run that has no loop and no call reads no clock: its time starts to count at the first check.
public abstract partial class Frame
{
    private const int MaxDepth = 1000;
    private const int StepsPerCheck = 32;

    [ThreadStatic]
    private static Caller? runningFor;

    private int steps;
    private int depth;
    private long deadline;
    private long checkedAt;
    private long allocatedBefore;
    private long allocatedAtLook;
    private long allocatedSinceLook;
    private MemoryLimit? memory;
    private Frame? caller;

    /// <summary>Ends a run early, as when its controller stops.</summary>
    public CancellationToken Cancellation { get; set; }

    /// <summary>What is left of the run's time limit. Whatever blocks must not wait longer.</summary>
    public TimeSpan TimeLeft
    {
        get
        {
            CheckLimits();
            return TimeSpan.FromMilliseconds(deadline - checkedAt + 1);
        }
    }

    /// <summary>The user for whom a procedure runs on this thread; null if none does, or it has the station's rights.</summary>
    internal static Caller? RunningFor => runningFor;

    /// <summary>Runs the procedure once, on this thread, which it may block. Values written before an error stay.</summary>
    /// <exception cref="FerruleException">The run failed, was cancelled or broke a limit.</exception>
    public void Run()
    {
        steps = 0;
        deadline = 0;
        allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
        allocatedAtLook = allocatedBefore - allocatedSinceLook;
        try
        {
            try
            {
                if (User == SecuritySubsystem.Root)
                {
                    Execute();
                }
                else
                {
                    ExecuteForUser();
                }
            }
            finally
            {
                // A run can keep what it allocates without ever coming to a check, and also when it fails.
                memory?.EndRun();
                CheckRoom(0);
            }
        }
        catch (Exception error) when (error is OutOfMemoryException or ProcedureAbortedException { IsForMemory: true })
        {
            // What the frame went on holding, the next run would add to, until the station had no memory left.
            ForgetVariables();
            memory = null;
            allocatedSinceLook = 0;
            MemoryLimit.Reclaim();
            throw MemoryLimit.Exceeded();
        }
        catch (Exception error) when (error is not FerruleException)
        {
            // Endless recursion is the procedure's own fault, and its stack is huge.
            if (error is not InsufficientExecutionStackException)
            {
                Procedure.Source.Owner?.LogIfUnexpected(error);
            }

            throw new FerruleException($"The procedure failed: {error.Message}", error);
        }
    }

    /// <summary>Counts a cheap step, such as a turn of a loop, and checks the limits now and then.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Step()
    {
        if (--steps < 0)
        {
            CheckLimits();
        }
    }

    /// <summary>Ends the run if it is cancelled, or out of time or memory.</summary>
    /// <exception cref="ProcedureAbortedException">The run must end.</exception>
    public void CheckLimits()
    {
        steps = StepsPerCheck;
        var now = Environment.TickCount64;
        if (deadline == 0)
        {
            StartCounting(now);
        }

        if (Cancellation.IsCancellationRequested)
        {
            throw new ProcedureAbortedException("The procedure was stopped.");
        }

        if (now > deadline)
        {
            throw new ProcedureAbortedException("The procedure ran past its time limit.");
        }

        checkedAt = now;
        CheckRoom(0);
    }

    /// <summary>Ends the run unless the frame has room for this much more. Call it before a large allocation.</summary>
    /// <exception cref="ProcedureAbortedException">The run must end.</exception>
    public void CheckRoom(long bytes)
    {
        var allocated = GC.GetAllocatedBytesForCurrentThread();
        allocatedSinceLook = allocated - allocatedAtLook;
        if (bytes >= MemoryLimit.BytesPerLook - allocatedSinceLook || memory is { IsMeasureDue: true })
        {
            memory ??= new MemoryLimit(this);
            memory.Check(allocatedSinceLook, allocated - allocatedBefore, bytes);
            allocatedAtLook = GC.GetAllocatedBytesForCurrentThread();
            allocatedSinceLook = 0;
        }
    }

    /// <summary>Blocks the run, for no longer than its limits allow.</summary>
    public void Sleep(double seconds)
    {
        var milliseconds = Math.Min(seconds * 1000, Math.Min(TimeLeft.TotalMilliseconds + 20, int.MaxValue));
        if (milliseconds > 0)
        {
            Cancellation.WaitHandle.WaitOne((int)Math.Ceiling(milliseconds));
        }

        CheckLimits();
    }

    /// <summary>Blocks the run on an asynchronous operation, which is cancelled when the run must end.</summary>
    public T Wait<T>(Func<CancellationToken, Task<T>> operation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(Cancellation);
        limit.CancelAfter((int)Math.Min(TimeLeft.TotalMilliseconds, int.MaxValue));
        try
        {
            return operation(limit.Token).WaitAsync(limit.Token).GetAwaiter().GetResult();
        }
        catch (OperationCanceledException) when (limit.IsCancellationRequested)
        {
            CheckLimits();
            throw new ProcedureAbortedException("The procedure ran past its time limit.");
        }
    }

    /// <summary>Runs as a part of another run, within its limits and with its rights.</summary>
    internal void RunWithin(Frame outer)
    {
        outer.Step();
        depth = outer.depth + 1;
        if (depth > MaxDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new ProcedureAbortedException("Functions call one another too deeply.");
        }

        caller = outer;
        User = outer.User;
        IsViewOnly = outer.IsViewOnly;
        Cancellation = outer.Cancellation;
        Run();
    }

    /// <summary>Lets go of all that runs have gathered, after one took too much memory. A language adds its own state.</summary>
    protected virtual void ForgetVariables()
    {
        Values.AsSpan(types.Length).Fill(ScriptValue.NoReal);
        for (var port = 0; port < types.Length; port++)
        {
            // Other objects, such as nodes, were given by the frame's owner.
            if (Values[port].Object is { } held && (held is ScriptArray or ScriptXml || held.GetType() == typeof(ScriptObject)))
            {
                this[port] = Procedure.DefaultOf(port);
            }
        }
    }

    private void ExecuteForUser()
    {
        var outer = runningFor;
        runningFor = Caller;
        try
        {
            Execute();
        }
        finally
        {
            runningFor = outer;
        }
    }

    private void StartCounting(long now)
    {
        caller?.CheckLimits();
        deadline = Math.Min(now + (long)Procedure.Source.TimeLimit.TotalMilliseconds, caller?.deadline ?? long.MaxValue);
        checkedAt = now;
    }
}

/// <summary>A run broke a limit or was stopped. A procedure cannot catch this.</summary>
public sealed class ProcedureAbortedException(string message) : FerruleException(message)
{
    internal bool IsForMemory { get; init; }
}
