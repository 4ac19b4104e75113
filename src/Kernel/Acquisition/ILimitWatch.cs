namespace Ferrule.Kernel;

/// <summary>The limits of one tag, as the value path and its readers see them.</summary>
internal interface ILimitWatch
{
    /// <summary>Checks a new sample, and raises or finishes alarms. Called under the publish lock.</summary>
    void See(in Sample sample);

    /// <summary>Checks the tag's present value.</summary>
    void SeeLatest();

    /// <summary>Puts the alarms of past samples into the alarm history. The last stood until <paramref name="end"/>.</summary>
    void Replay(IReadOnlyList<Sample> samples, long end);

    /// <summary>Which limit a value is beyond.</summary>
    LimitBits BitsOf(double value);
}
