namespace Ferrule.Modules.Adam;

/// <summary>A range of numbers that includes its ends.</summary>
internal readonly record struct Bounds(double Low, double High)
{
    public bool Contains(double value) => Low <= value && value <= High;

    public double Clamp(double value) => Math.Min(Math.Max(value, Low), High);

    public Bounds Within(Bounds other) => new(other.Clamp(Low), other.Clamp(High));

    public override string ToString() => $"{(Value)Low} to {(Value)High}";
}
