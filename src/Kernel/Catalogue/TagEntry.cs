using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>
/// What the catalogue knows of a tag. All of it can also be read and changed as named text properties (<c>Unit</c>,
/// <c>High</c>, <c>HighDelay</c>), which is how lists, forms and commands handle it.
/// </summary>
/// <param name="Address">The tag's dotted address. The tag need not exist yet.</param>
public sealed record TagEntry(string Address)
{
    internal static readonly ImmutableSortedDictionary<string, string> NoAttributes =
        ImmutableSortedDictionary.Create<string, string>(StringComparer.OrdinalIgnoreCase);

    // Not a field, which "with" would copy into the changed entry.
    private static readonly ConditionalWeakTable<TagEntry, ConditioningRule> ParsedRules = [];

    /// <summary>The names of the built-in properties. Any other name is an attribute of the user's own.</summary>
    public static IReadOnlyList<string> PropertyNames => TagProperties.Names;

    /// <summary>What the tag measures.</summary>
    public string Description { get; init; } = "";

    /// <summary>The engineering unit.</summary>
    public string Unit { get; init; } = "";

    /// <summary>The lower end of the range.</summary>
    public double? Minimum { get; init; }

    /// <summary>The upper end of the range.</summary>
    public double? Maximum { get; init; }

    /// <summary>How numbers are shown: <c>%.1f</c> or <c>0.0</c>.</summary>
    public string Format { get; init; } = "";

    /// <summary>Other names of the tag, unique in the station whatever their case.</summary>
    public IReadOnlyList<string> Aliases { get; init; } = [];

    /// <summary>The groups that the tag is in, as paths such as <c>Plant/Boiler 1</c>.</summary>
    public IReadOnlyList<string> Groups { get; init => field = GroupLists.Share(value); } = [];

    /// <summary>The conditions that start alarms.</summary>
    public IReadOnlyList<TagLimit> Limits { get; init; } = [];

    /// <summary>The user's own attributes.</summary>
    public IReadOnlyDictionary<string, string> Attributes { get; init; } = NoAttributes;

    /// <summary>The properties of <see cref="ConditioningRule"/> that are set, as they were typed.</summary>
    internal ImmutableSortedDictionary<string, string> ConditioningTexts { get; init; } = NoAttributes;

    /// <summary>What the entry says about the tag's raw values; null if it says nothing.</summary>
    internal ConditioningRule? Conditioning => ConditioningTexts.IsEmpty
        ? null
        : ParsedRules.GetValue(this, entry => ConditioningRule.Parse(entry.ConditioningTexts, entry.Minimum, entry.Maximum));

    /// <summary>A property as text; empty if it is not set. Case does not matter in names.</summary>
    public string Get(string property) => TagProperties.Get(this, property);

    /// <summary>The entry with one property changed; empty text takes it away.</summary>
    /// <exception cref="FerruleException">The text does not fit the property.</exception>
    public TagEntry With(string property, string text) => TagProperties.Set(this, property.Trim(), text.Trim());

    /// <summary>The properties that are set, the built-in ones first.</summary>
    public IEnumerable<KeyValuePair<string, string>> ToProperties() => TagProperties.List(this);

    /// <summary>A sample's value as the entry's state names or format show it.</summary>
    public string Show(in Sample sample) =>
        sample.HasValue ? StateNameOf(sample.Value) ?? NumberFormat.Apply(Format, sample.Value) : Value.NoValueText;

    internal string? StateNameOf(Value value) => Conditioning?.States?.NameOf(value);

    internal double PercentOf(double value) => (value - Minimum) / (Maximum - Minimum) * 100 ?? double.NaN;
}
