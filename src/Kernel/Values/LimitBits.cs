namespace Ferrule.Kernel;

/// <summary>The part of a <see cref="Quality"/> that tells which limit a value is beyond.</summary>
public enum LimitBits
{
    /// <summary>Within the limits.</summary>
    None = 0,

    /// <summary>Below the low limit.</summary>
    Low = 0x01,

    /// <summary>Above the high limit.</summary>
    High = 0x02,

    /// <summary>A property from the catalogue, not a measurement.</summary>
    Constant = 0x03,

    /// <summary>Below the second low limit.</summary>
    LowLow = 0x0801,

    /// <summary>Above the second high limit.</summary>
    HighHigh = 0x0802,
}

/// <summary>Takes apart the qualities that the catalogue's items have.</summary>
public static class LimitBitsExtensions
{
    private const int Mask = (int)(LimitBits.LowLow | LimitBits.HighHigh);

    /// <summary>The limit bits alone.</summary>
    public static LimitBits Limit(this Quality quality) => (LimitBits)((int)quality & Mask);

    /// <summary>The quality without its limit bits, which is one of the named values.</summary>
    public static Quality WithoutLimit(this Quality quality) => (Quality)((int)quality & ~Mask);

    internal static Quality With(this Quality quality, LimitBits limit) => quality.WithoutLimit() | (Quality)limit;
}
