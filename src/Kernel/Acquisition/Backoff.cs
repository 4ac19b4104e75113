namespace Ferrule.Kernel;

/// <summary>
/// How long to leave a source alone after it has failed: the shortest pause at first, then twice as long with each further
/// failure, up to the longest. One thread changes it at a time.
/// </summary>
public sealed class Backoff
{
    private const int MostDoublings = 40;

    private volatile Pause? pause;

    /// <summary>How many attempts in a row have failed.</summary>
    public int Failures { get; private set; }

    /// <summary>What is left of the pause.</summary>
    public TimeSpan Remaining
    {
        get
        {
            if (pause is not { } running)
            {
                return TimeSpan.Zero;
            }

            var left = running.Length - running.Clock.GetElapsedTime(running.Began);
            return left > TimeSpan.Zero ? left : TimeSpan.Zero;
        }
    }

    /// <summary>Whether it is too soon for another attempt.</summary>
    public bool IsPausing => Remaining > TimeSpan.Zero;

    /// <summary>Begins a pause.</summary>
    /// <param name="clock">The station's clock.</param>
    /// <param name="shortest">The pause after a first failure.</param>
    /// <param name="longest">How far the pause may grow. If it is not above the shortest, every pause is the shortest.</param>
    public void NoteFailure(TimeProvider clock, TimeSpan shortest, TimeSpan longest = default)
    {
        var doubled = Math.ScaleB(shortest.TotalSeconds, Math.Min(Failures, MostDoublings));
        var seconds = Math.Max(shortest.TotalSeconds, Math.Min(doubled, longest.TotalSeconds));
        pause = new Pause(clock, clock.GetTimestamp(), TimeSpan.FromSeconds(seconds));
        Failures++;
    }

    /// <summary>Ends the pause and forgets the failures, as after a success.</summary>
    public void Reset()
    {
        pause = null;
        Failures = 0;
    }

    private sealed record Pause(TimeProvider Clock, long Began, TimeSpan Length);
}
