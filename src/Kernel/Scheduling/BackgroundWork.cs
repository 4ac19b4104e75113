namespace Ferrule.Kernel;

/// <summary>Blocking work that nobody waits for. At most one run is under way, on one of the <see cref="Workers"/>.</summary>
/// <param name="failed">Told when a run throws, or cannot start because the station is overloaded.</param>
/// <param name="startThread">Stands in for <see cref="Workers.Start"/> in tests.</param>
internal sealed class BackgroundWork(Action<Exception> failed, Action<Action>? startThread = null)
{
    private readonly Action<Action> start = startThread ?? Workers.Start;
    private bool isRunning;
    private bool wasRefused;

    /// <summary>Returns false if a run is under way or no thread is to be had. The caller then asks again later.</summary>
    public bool TryStart(Action work)
    {
        if (Interlocked.Exchange(ref isRunning, true))
        {
            return false;
        }

        try
        {
            start(() => Run(work));
            return true;
        }
        catch (FerruleException overload)
        {
            var isNews = !wasRefused;
            wasRefused = true;
            Volatile.Write(ref isRunning, false);
            if (isNews)
            {
                failed(overload);
            }

            return false;
        }
    }

    private void Run(Action work)
    {
        wasRefused = false;
        try
        {
            work();
        }
        catch (Exception error)
        {
            failed(error);
        }
        finally
        {
            Volatile.Write(ref isRunning, false);
        }
    }
}
