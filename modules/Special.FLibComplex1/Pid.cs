namespace Ferrule.Modules.FLibComplex1;

/// <summary>A PID loop that works in percent of its scale. Its times are in milliseconds.</summary>
internal static class Pid
{
    public static readonly NativeFunction Function = new(
        "pid",
        "A PID loop with a dead band, limits, four auxiliary inputs and a bumpless switch from manual.",
        "real var, out real sp, real max = 100, real min, real manIn, return real out, bool auto, bool casc, real Kp = 1, "
            + "int Ti = 1000, real Kd = 1, int Td, int Tzd, real Hup = 100, real Hdwn, real Zi = 1, bool followSp = 1, "
            + "real K1, real in1, real K2, real in2, real K3, real in3, real K4, real in4, real f_frq = 1, "
            + "state real int, state real dif, state real lag",
        Step);

    private enum At
    {
        Variable, SetPoint, ScaleTop, ScaleBottom, Manual, Output, Automatic, Cascade, Gain,
        IntegralTime, DerivativeGain, DerivativeTime, LagTime, OutputTop, OutputBottom, DeadBand, FollowSetPoint,
        K1, In1, K2, In2, K3, In3, K4, In4, Frequency,
        Integral, Filtered, Derivative,
    }

    private static void Step(Frame io)
    {
        double Get(At port) => io.GetReal((int)port);
        double Share(At time) => Math.Min(1000 / (Get(At.Frequency) * Get(time)), 1);
        double Percent(At port) => 100 * (Get(port) - Get(At.ScaleBottom)) / (Get(At.ScaleTop) - Get(At.ScaleBottom));

        if (Get(At.ScaleTop) <= Get(At.ScaleBottom))
        {
            return;
        }

        var measured = Math.Clamp(Percent(At.Variable) + ((Get(At.K1) * Get(At.In1)) + (Get(At.K2) * Get(At.In2))), -100, 100);
        var deviation = Math.Clamp(Percent(At.SetPoint), 0, 100) - measured;
        var beyondBand = Math.Abs(deviation) < Get(At.DeadBand)
            ? 0
            : deviation + (deviation > 0 ? -Get(At.DeadBand) : Get(At.DeadBand));
        var proportional = Math.Clamp(beyondBand * Get(At.Gain), -100, 100);
        var filtered = Formulas.Approach(Get(At.Filtered), measured, Share(At.DerivativeTime));
        var derivative = Formulas.Approach(Get(At.Derivative), filtered - measured, Share(At.LagTime));
        var feedForward = (Get(At.K3) * Get(At.In3)) + (Get(At.K4) * Get(At.In4));
        var direct = proportional + (Get(At.DerivativeGain) * derivative) + feedForward;

        var automatic = Get(At.Automatic) != 0;
        var wanted = automatic ? direct + Get(At.Integral) + (Share(At.IntegralTime) * proportional) : Get(At.Manual);
        var output = Math.Min(Math.Max(wanted, Get(At.OutputBottom)), Get(At.OutputTop));
        if (!automatic)
        {
            io[(int)At.Cascade] = false;
            io[(int)At.SetPoint] = Get(Get(At.FollowSetPoint) != 0 ? At.Variable : At.SetPoint);
        }

        // The integral is whatever makes up the real output, so it neither winds up nor jumps when the mode changes.
        io[(int)At.Integral] = output - direct;
        io[(int)At.Output] = io[(int)At.Manual] = output;
        io[(int)At.Filtered] = filtered;
        io[(int)At.Derivative] = derivative;
    }
}
