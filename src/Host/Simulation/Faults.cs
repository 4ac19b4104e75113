namespace Ferrule.Host.Simulation;

internal enum Fault
{
    None,
    Silence,
    Late,
    Noise,
    Checksum,
}

/// <summary>Decides what goes wrong with each reply.</summary>
internal sealed class Faults(Fault first, int every)
{
    private volatile Fault chosen = first;
    private long replies;

    public Fault Next() => Interlocked.Increment(ref replies) % every == 0 ? chosen : Fault.None;

    /// <summary>A job in the background would be stopped for reading its terminal, so that one is left alone.</summary>
    public void FollowKeyboard()
    {
        if (Console.IsInputRedirected || TerminalDevice.IsInForeground)
        {
            new Thread(ReadLines) { IsBackground = true }.Start();
        }
    }

    private void ReadLines()
    {
        while (Console.In.ReadLine() is { } line)
        {
            var isKnown = Enum.TryParse<Fault>(line.Trim(), ignoreCase: true, out var fault) && Enum.IsDefined(fault);
            chosen = isKnown ? fault : chosen;
            Console.WriteLine(isKnown ? $"Fault: {fault}." : $"The faults are {string.Join(", ", Enum.GetNames<Fault>())}.");
        }
    }
}
