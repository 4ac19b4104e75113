namespace Ferrule.Kernel;

/// <summary>A value with its time and quality: the one form in which readings travel from driver to disk to client.</summary>
public readonly record struct Sample
{
    // The value's parts are held flat, which keeps a sample at 32 bytes.
    private readonly object? reference;
    private readonly long bits;
    private readonly DataType type;

    /// <summary>Makes a sample.</summary>
    public Sample(long time, Value value, Quality quality = Quality.Good)
    {
        Time = time;
        Quality = quality;
        reference = value.Reference;
        bits = value.Bits;
        type = value.Type;
    }

    /// <summary>Microseconds since 1970-01-01 UTC.</summary>
    public long Time { get; init; }

    /// <summary>How far the value can be trusted.</summary>
    public Quality Quality { get; init; }

    /// <summary>The value. It means nothing when the quality is bad.</summary>
    public Value Value => new(type, bits, reference);

    /// <summary>Whether the quality is good or uncertain.</summary>
    public bool HasValue => !Quality.IsBad();

    /// <summary>A sample that says why there is no value.</summary>
    public static Sample Bad(long time, Quality quality = Quality.Bad) => new(time, default, quality);

    /// <summary>
    /// The sample with its value in another type; a bad one if the value does not fit or is not a finite number.
    /// </summary>
    public Sample ConvertTo(DataType wanted)
    {
        if (!HasValue)
        {
            return this;
        }

        return Value.TryConvert(wanted, out var converted) && (wanted != DataType.Real || double.IsFinite(converted.AsReal()))
            ? new Sample(Time, converted, Quality)
            : Bad(Time, type == DataType.Real ? Quality.SensorFailure : Quality.ConfigurationError);
    }

    /// <summary>The value as the control interface spells it, or <see cref="Value.NoValueText"/>.</summary>
    public string ToText(int digits = 15) => HasValue ? Value.ToString(digits) : Value.NoValueText;
}
