namespace Ferrule.Modules.FLibComplex1;

/// <summary>Drops a valve's open, close or stop command after it has been held for a time.</summary>
internal static class CommandPulse
{
    public static readonly NativeFunction Function = new(
        "digitBlock",
        "Clears a command tCmd seconds after it was set; frq is the period of the calls, in milliseconds.",
        "out bool cmdOpen, out bool cmdClose, out bool cmdStop, bool stOpen, bool stClose, int tCmd = 5, int frq = 1000, "
            + "state real w_tm, state int last_cmd",
        Step);

    private const int Commands = 3;
    private const int HoldTime = 5;
    private const int Period = 6;
    private const int TimeLeft = 7;
    private const int Held = 8;

    private static void Step(Frame io)
    {
        var hold = io.GetReal(HoldTime);
        var left = io.GetReal(TimeLeft);
        for (var command = 1; command <= Commands; command++)
        {
            if (io.GetReal(command - 1) != 0 && io.GetReal(Held) != command)
            {
                io[Held] = command;
                left = hold > 0 ? hold : left;
            }
        }

        io[TimeLeft] = left > 0 ? left - (io.GetReal(Period) / 1000) : 0;
        if (left <= 0 && hold > 0 && io.GetReal(Held) is >= 1 and <= Commands and var held)
        {
            io[(int)held - 1] = false;
            io[Held] = 0;
        }
    }
}
