namespace Ferrule.Kernel;

/// <summary>Turns one tag's raw samples into what readers see, and what they write into raw values.</summary>
internal sealed class Conditioner
{
    private const string MarkerCause = "The source says that it has no value (RawInvalid).";

    private readonly DataType rawType;
    private readonly NoValueMarkers? markers;
    private readonly string? problem;
    private (Sample Raw, Sample Shown)? latest;

    /// <param name="rule">What the catalogue says.</param>
    /// <param name="rawType">The type of the driver's values.</param>
    /// <param name="isScaledAtSource">Whether the values come from a tag that is scaled already.</param>
    public Conditioner(ConditioningRule rule, DataType rawType, bool isScaledAtSource)
    {
        this.rawType = rawType;
        Rule = rule;
        if (isScaledAtSource)
        {
            return;
        }

        Scaling = rule.Scaling;
        markers = rule.Markers;
        problem = rule.Problem;
        if (Scaling is not null && rawType is not (DataType.Integer or DataType.Real))
        {
            problem = $"The catalogue gives it a scale, but it is of type {rawType}.";
            Scaling = null;
        }
    }

    public ConditioningRule Rule { get; }

    public Scaling? Scaling { get; }

    public DataType Type => Scaling is null ? rawType : DataType.Real;

    /// <summary>Converts a raw sample to a type, and says why if that takes its value away.</summary>
    public static Sample Convert(in Sample raw, DataType type, out string? cause)
    {
        var converted = raw.ConvertTo(type);
        cause = null;
        if (raw.HasValue && !converted.HasValue)
        {
            cause = raw.Value.Type == DataType.Real && !double.IsFinite(raw.Value.AsReal())
                ? "The reading is not a finite number."
                : $"'{FieldText.Shorten(raw.ToText())}' does not fit the type {type}.";
        }

        return converted;
    }

    /// <summary>Any thread may call it.</summary>
    public Sample Condition(in Sample raw, out string? cause)
    {
        cause = null;
        if (!raw.HasValue)
        {
            return raw;
        }

        if (problem is not null)
        {
            cause = problem;
            return Sample.Bad(raw.Time, Quality.ConfigurationError);
        }

        if (markers is not null && markers.Contains(raw.Value))
        {
            cause = MarkerCause;
            return Sample.Bad(raw.Time);
        }

        var converted = Convert(raw, Type, out cause);
        if (Scaling is null || !converted.HasValue)
        {
            return converted;
        }

        return Convert(new Sample(raw.Time, Scaling.ToEngineering(converted.Value.AsReal()), raw.Quality), Type, out cause);
    }

    /// <summary>What the driver has to write for a value in engineering units. Throws if there is no such raw value.</summary>
    public Value ToRaw(Value value)
    {
        if (problem is not null)
        {
            throw new FerruleException(problem);
        }

        var raw = value;
        if (Scaling is not null)
        {
            var unscaled = Scaling.ToRaw(value.AsReal());
            if (!double.IsFinite(unscaled) || !((Value)unscaled).TryConvert(rawType, out raw))
            {
                throw new FerruleException($"{value} is beyond what the source can hold.");
            }
        }

        if (markers is not null && markers.Contains(raw))
        {
            throw new FerruleException($"{value} would be written as {raw}, which means \"no value\" (RawInvalid).");
        }

        return raw;
    }

    /// <summary>What the tag will show once a value is written: an integer behind a scale holds only whole steps.</summary>
    public Value AsStored(Value value)
    {
        if (Scaling is null)
        {
            return value;
        }

        var raw = Scaling.ToRaw(value.AsReal());
        return Scaling.ToEngineering(rawType == DataType.Integer ? Math.Round(raw, MidpointRounding.AwayFromZero) : raw);
    }

    /// <summary>Keeps the raw form of the present value, for when the rule changes.</summary>
    public void Remember(in Sample raw, in Sample shown) => latest = (raw, shown);

    /// <summary>The raw sample behind what the tag shows; null if that did not come from one.</summary>
    public Sample? RawOf(in Sample shown) => latest is { } known && known.Shown == shown ? known.Raw : null;
}
