namespace Ferrule.Kernel;

/// <summary>What a tag's catalogue entry says about its raw values, parsed.</summary>
internal sealed record ConditioningRule
{
    public const string RawScale = "RawScale";
    public const string RawOffset = "RawOffset";
    public const string RawMinimum = "RawMinimum";
    public const string RawMaximum = "RawMaximum";
    public const string RawInvalid = "RawInvalid";
    public const string RawWrap = "RawWrap";
    public const string StateNames = "StateNames";
    public const string IsCommand = "IsCommand";

    /// <summary>The catalogue's properties, each with what it means.</summary>
    public static readonly OrderedDictionary<string, string> Properties = new(StringComparer.OrdinalIgnoreCase)
    {
        [RawScale] = "What the source's value is multiplied by, such as 0.1.",
        [RawOffset] = "What is added after that, such as -273.15.",
        [RawMinimum] = "In place of a scale and offset: the source's value that stands for Minimum.",
        [RawMaximum] = "The source's value that stands for Maximum.",
        [RawInvalid] = "The source's values that mean \"no value\", such as -9999;0x8000.",
        [RawWrap] = "The count at which a counter begins again at 0, such as 65536.",
        [StateNames] = "Words for values, such as 0=Stopped;1=Running.",
        [IsCommand] = "1 if a write makes something happen. It is then sent once or not at all.",
    };

    public Scaling? Scaling { get; private init; }

    public NoValueMarkers? Markers { get; private init; }

    /// <summary>A counter's modulus, in engineering units.</summary>
    public double? Wrap { get; private init; }

    public StateNameList? States { get; private init; }

    /// <summary>The mean across a counter's wrap, or of two states, is a value that the tag never had.</summary>
    public bool HasNoMean => Wrap is not null || States is not null;

    public bool MarksCommand { get; private init; }

    public required WriteRules Writes { get; init; }

    /// <summary>The names of these properties and of those for writes.</summary>
    public static IEnumerable<string> Names => Properties.Keys.Concat(WriteRules.Properties.Keys);

    /// <summary>
    /// Why the properties cannot be used, if they cannot. The tag then has no value, as a raw one would mislead.
    /// </summary>
    public string? Problem { get; private init; }

    /// <summary>Throws if a text does not fit its property.</summary>
    public static void Check(string name, string text)
    {
        if (WriteRules.Properties.ContainsKey(name))
        {
            WriteRules.Check(name, text);
            return;
        }

        _ = name switch
        {
            RawInvalid => NoValueMarkers.Parse(text),
            StateNames => StateNameList.Parse(text),
            IsCommand => ParseFlag(text),
            RawScale => ParseScale(text),
            RawWrap => ParseWrap(text),
            _ => (object?)ParseNumber(text),
        };
    }

    /// <param name="texts">The properties that are set.</param>
    /// <param name="minimum">The lower end of the engineering range.</param>
    /// <param name="maximum">Its upper end.</param>
    public static ConditioningRule Parse(IReadOnlyDictionary<string, string> texts, double? minimum, double? maximum)
    {
        // A command has to stay one whatever else is mistyped, and mistyped words are no reason to lose the value.
        var rule = new ConditioningRule
        {
            Writes = WriteRules.Parse(texts, minimum, maximum),
            MarksCommand = Leniently(IsCommand, ParseFlag, otherwise: true),
            States = Leniently<StateNameList?>(StateNames, StateNameList.Parse, otherwise: null),
        };
        try
        {
            var scaling = ParseScaling();
            return rule with
            {
                Scaling = scaling,
                Markers = Read<NoValueMarkers?>(RawInvalid, NoValueMarkers.Parse),
                Wrap = Read(RawWrap, ParseWrap) * Math.Abs(scaling?.Scale ?? 1),
            };
        }
        catch (FerruleException error)
        {
            return rule with { Problem = error.Message };
        }

        Scaling? ParseScaling()
        {
            var scale = Read(RawScale, ParseScale);
            var offset = Read(RawOffset, ParseNumber);
            var rawMinimum = Read(RawMinimum, ParseNumber);
            var rawMaximum = Read(RawMaximum, ParseNumber);
            if (rawMinimum is null && rawMaximum is null)
            {
                return scale is null && offset is null ? null : new Scaling(scale ?? 1, offset ?? 0);
            }

            if (scale is not null || offset is not null)
            {
                throw new FerruleException($"Give either {RawScale} and {RawOffset}, or {RawMinimum} and {RawMaximum}.");
            }

            return ScalingOfRanges(rawMinimum ?? 0, rawMaximum, minimum, maximum);
        }

        T? Read<T>(string name, Func<string, T> parse)
        {
            try
            {
                return texts.TryGetValue(name, out var text) ? parse(text) : default;
            }
            catch (FerruleException error)
            {
                throw new FerruleException($"{name}: {error.Message}", error);
            }
        }

        T? Leniently<T>(string name, Func<string, T> parse, T otherwise)
        {
            try
            {
                return Read(name, parse);
            }
            catch (FerruleException)
            {
                return otherwise;
            }
        }
    }

    private static Scaling ScalingOfRanges(double rawMinimum, double? rawMaximum, double? minimum, double? maximum)
    {
        if (minimum is null || maximum is null)
        {
            throw new FerruleException("A raw range needs Minimum and Maximum, which are what its ends stand for.");
        }

        if (rawMaximum is null || rawMaximum == rawMinimum)
        {
            throw new FerruleException($"A raw range needs a {RawMaximum} that differs from {RawMinimum}. Set that first.");
        }

        var scale = (maximum.Value - minimum.Value) / (rawMaximum.Value - rawMinimum);
        if (!double.IsNormal(scale))
        {
            throw new FerruleException("The raw range and the range from Minimum to Maximum give no usable scale.");
        }

        return new Scaling(scale, minimum.Value - (rawMinimum * scale));
    }

    private static double? ParseNumber(string text)
    {
        if (!((Value)text).TryConvert(DataType.Real, out var number) || bool.TryParse(text, out _))
        {
            throw new FerruleException(FieldText.NotANumber(text));
        }

        return number.AsReal();
    }

    private static double? ParseScale(string text)
    {
        var scale = ParseNumber(text);
        return scale != 0 ? scale : throw new FerruleException("A scale of 0 would make every value the same.");
    }

    private static double? ParseWrap(string text)
    {
        var wrap = ParseNumber(text);
        return wrap > 0 ? wrap : throw new FerruleException("It has to be above 0, such as 65536 for a 16-bit counter.");
    }

    private static bool ParseFlag(string text) => Flags.Parse(text) ?? throw Flags.Refusal(text);
}
