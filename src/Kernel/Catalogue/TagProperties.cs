using System.Collections.Immutable;

namespace Ferrule.Kernel;

/// <summary>
/// An entry as named texts. Every way into the catalogue passes through here, so this is where values are checked.
/// </summary>
internal static class TagProperties
{
    public const int MaxText = 1000;
    private const int MaxName = 200;
    private const int MaxListed = 100;
    private const double MaxDelay = 30 * 86400;

    private static readonly Property[] Plain =
    [
        new("Description", entry => entry.Description, (entry, text) => entry with { Description = text }),
        new("Unit", entry => entry.Unit, (entry, text) => entry with { Unit = text }),
        new("Minimum", entry => FieldText.Format(entry.Minimum), (entry, text) => entry with { Minimum = Number(text) }),
        new("Maximum", entry => FieldText.Format(entry.Maximum), (entry, text) => entry with { Maximum = Number(text) }),
        new("Format", entry => entry.Format, (entry, text) => entry with { Format = NumberFormat.Check(text) }),
        new("Aliases", entry => string.Join(';', entry.Aliases), (entry, text) => entry with { Aliases = Split(text, Alias) }),
        new(
            "Groups",
            entry => string.Join(';', entry.Groups),
            (entry, text) => entry with { Groups = Split(text, GroupPath.Tidy) }),
    ];

    private static readonly Property[][] ByLimit = [.. Enum.GetValues<LimitKind>().Select(OfLimit)];

    private static readonly Property[] OfConditioning = [.. ConditioningRule.Names.Select(ConditioningProperty)];

    private static readonly Dictionary<string, Property> ByName = Plain.Concat(ByLimit.SelectMany(each => each))
        .Concat(OfConditioning).ToDictionary(each => each.Name, StringComparer.OrdinalIgnoreCase);

    public static IReadOnlyList<string> Names { get; } = [.. ByName.Keys];

    public static IEnumerable<string> PlainNames => Plain.Select(each => each.Name);

    /// <summary>What follows a limit's name in those of its further properties.</summary>
    public static IEnumerable<string> PartsOf(LimitKind kind) =>
        ByLimit[(int)kind].Skip(1).Select(each => each.Name[$"{kind}".Length..]);

    public static string Get(TagEntry entry, string name) =>
        ByName.TryGetValue(name, out var property) ? property.Get(entry) : entry.Attributes.GetValueOrDefault(name, "");

    public static TagEntry Set(TagEntry entry, string name, string text)
    {
        try
        {
            if (text.Length > MaxText || text.Any(char.IsControl))
            {
                throw new FerruleException($"The text has to be one line of at most {MaxText} characters.");
            }

            return ByName.TryGetValue(name, out var property) ? property.Set(entry, text) : SetAttribute(entry, name, text);
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{FieldText.Shorten(name)}: {error.Message}", error);
        }
    }

    public static IEnumerable<KeyValuePair<string, string>> List(TagEntry entry) =>
        Texts(entry, Plain).Concat(ListLimits(entry)).Concat(ListConditioning(entry)).Concat(entry.Attributes);

    public static IEnumerable<KeyValuePair<string, string>> ListConditioning(TagEntry entry) =>
        entry.ConditioningTexts.IsEmpty ? [] : Texts(entry, OfConditioning);

    public static IEnumerable<KeyValuePair<string, string>> ListLimits(TagEntry entry) =>
        entry.Limits.SelectMany(limit => Texts(entry, ByLimit[(int)limit.Kind]));

    /// <summary>The entry as it will be stored; throws if any part of it cannot be.</summary>
    public static TagEntry Checked(TagEntry given)
    {
        if (given.Limits.Any(limit => !Enum.IsDefined(limit.Kind))
            || given.Limits.CountBy(limit => limit.Kind).Any(n => n.Value > 1))
        {
            throw new FerruleException("A tag has at most one limit of each kind.");
        }

        if (given.Attributes.Keys.FirstOrDefault(ByName.ContainsKey) is { } taken)
        {
            throw new FerruleException($"'{taken}' is a built-in property, so no attribute can have that name.");
        }

        DemandCoherent(given);
        return List(given).Aggregate(new TagEntry(Address(given.Address)), (entry, each) => entry.With(each.Key, each.Value));
    }

    public static string Address(string text)
    {
        var address = AcquisitionSubsystem.Normalise(text).ToString();
        var parts = address.Split('.');
        return parts.Length >= 4 && !parts.Contains("") && address.Length <= MaxText && !address.Any(char.IsControl)
            ? address
            : throw new FerruleException(
                $"'{FieldText.Shorten(text)}' is neither an alias nor an address such as ModBus.plc.io.level.");
    }

    public static void DemandCoherent(TagEntry entry)
    {
        if (entry.Minimum >= entry.Maximum)
        {
            throw new FerruleException("Minimum has to be below Maximum.");
        }

        if (entry.Limits.FirstOrDefault(IsIncomplete) is { } incomplete)
        {
            throw new FerruleException($"The limit {incomplete.Kind} has settings but no value.");
        }

        if (entry.Conditioning?.Problem is { } problem)
        {
            throw new FerruleException(problem);
        }

        if (entry.Conditioning?.Writes.Range is (null, null))
        {
            throw new FerruleException($"{WriteRules.EnforceRange} needs a Minimum or a Maximum.");
        }

        var constant = entry.Limits.Where(limit => limit.IsThreshold && limit.Value.Type != DataType.String)
            .OrderBy(each => each.Kind);
        foreach (var (lower, upper) in constant.Zip(constant.Skip(1)))
        {
            if (lower.Value.AsReal() > upper.Value.AsReal())
            {
                throw new FerruleException($"The limit {lower.Kind} ({lower.Value}) lies above {upper.Kind} ({upper.Value}).");
            }
        }
    }

    public static bool IsOfLimit(string name) =>
        ByLimit.Any(limit => limit.Any(each => each.Name.Equals(name, StringComparison.OrdinalIgnoreCase)));

    public static bool IsIncomplete(TagLimit limit) => limit.Value.Reference is "";

    private static IEnumerable<KeyValuePair<string, string>> Texts(TagEntry entry, Property[] properties) =>
        properties.Select(each => KeyValuePair.Create(each.Name, each.Get(entry))).Where(each => each.Value.Length > 0);

    private static Property ConditioningProperty(string name) => new(
        name,
        entry => entry.ConditioningTexts.GetValueOrDefault(name, ""),
        (entry, text) =>
        {
            if (text.Length == 0)
            {
                return entry with { ConditioningTexts = entry.ConditioningTexts.Remove(name) };
            }

            ConditioningRule.Check(name, text);
            return entry with { ConditioningTexts = entry.ConditioningTexts.SetItem(name, text) };
        });

    private static Property[] OfLimit(LimitKind kind)
    {
        var usual = TagLimit.UsualSeverity(kind);
        return
        [
            Part("", ShowValue, (limit, text) => ParseValue(limit, text) is { } value ? limit with { Value = value } : null),
            Part(
                "Hysteresis",
                limit => Unless0(limit.Hysteresis),
                (limit, text) => limit with { Hysteresis = UpTo(text, 1e300) }),
            Part("Delay", limit => Unless0(limit.Delay), (limit, text) => limit with { Delay = UpTo(text, MaxDelay) }),
            Part(
                "Severity",
                limit => limit.Severity == usual ? "" : limit.Severity.ToString(),
                (limit, text) => limit with { Severity = text.Length == 0 ? usual : AlarmText.ParseSeverity(text) }),
            Part("Number", limit => Unless0(limit.Number), (limit, text) => limit with { Number = AlarmText.ParseNumber(text) }),
            Part("Text", limit => limit.Text, (limit, text) => limit with { Text = text }),
            Part("Group", limit => limit.Group, (limit, text) => limit with { Group = GroupPath.Tidy(text) }),
        ];

        Property Part(string suffix, Func<TagLimit, string> get, Func<TagLimit, string, TagLimit?> set) => new(
            $"{kind}{suffix}",
            entry => entry.Limits.FirstOrDefault(each => each.Kind == kind) is { } limit ? get(limit) : "",
            (entry, text) =>
            {
                var blank = new TagLimit(kind, "");
                var changed = set(entry.Limits.FirstOrDefault(each => each.Kind == kind) ?? blank, text);
                var others = entry.Limits.Where(each => each.Kind != kind);
                var limits = changed is null || changed == blank ? others : others.Append(changed);
                return entry with { Limits = [.. limits.OrderBy(each => each.Kind)] };
            });
    }

    private static string ShowValue(TagLimit limit) =>
        limit.Kind == LimitKind.NoValue && !IsIncomplete(limit) ? "1"
        : limit.Value.Type == DataType.Real ? FieldText.Format(limit.Value.AsReal())
        : limit.Value.ToString();

    private static Value? ParseValue(TagLimit limit, string text)
    {
        if (text.Length == 0 || (limit.Kind == LimitKind.NoValue && Number(text) == 0))
        {
            return null;
        }

        if (((Value)text).TryConvert(DataType.Real, out var number))
        {
            return number;
        }

        // A mistyped number must not pass for the name of a tag, which would leave the limit unwatched.
        var mayBeText = limit.IsThreshold
            ? text.Any(char.IsLetter) && !"+-.,0123456789".Contains(text[0]) && text is not ("NaN" or "Infinity")
            : text.Any(c => !"+-.,0123456789".Contains(c));
        return mayBeText ? (Value)text : throw new FerruleException(FieldText.NotANumber(text));
    }

    private static TagEntry SetAttribute(TagEntry entry, string name, string text)
    {
        if (name.Length is 0 or > MaxName || name.Any(c => c is '.' or '=' || char.IsControl(c)) || ItemBinding.IsKeyword(name))
        {
            throw new FerruleException(
                $"An attribute's name has 1 to {MaxName} characters, no '.' or '=', and is not that of a derived item.");
        }

        var attributes = entry.Attributes.ToImmutableSortedDictionary(StringComparer.OrdinalIgnoreCase).Remove(name);
        return attributes.Count < MaxListed
            ? entry with { Attributes = text.Length == 0 ? attributes : attributes.Add(name, text) }
            : throw new FerruleException($"A tag has at most {MaxListed} attributes.");
    }

    private static string[] Split(string text, Func<string, string> check) =>
    [
        .. text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(check).Where(each => each.Length > 0).Distinct(StringComparer.OrdinalIgnoreCase),
    ];

    private static string Alias(string text) => text.Length <= MaxName && text.AsSpan().IndexOfAny('*', '?') < 0
        ? text
        : throw new FerruleException($"An alias has at most {MaxName} characters, and no '*' or '?'.");

    private static string Unless0(double number) => number == 0 ? "" : FieldText.Format(number);

    private static double? Number(string text) =>
        text.Length == 0 ? null
        : ((Value)text).TryConvert(DataType.Real, out var number) ? number.AsReal()
        : throw new FerruleException(FieldText.NotANumber(text));

    private static double UpTo(string text, double most) => (Number(text) ?? 0) is >= 0 and var number && number <= most
        ? number
        : throw new FerruleException($"{text} is not from 0 to {FieldText.Format(most)}.");

    private sealed record Property(string Name, Func<TagEntry, string> Get, Func<TagEntry, string, TagEntry> Set);
}
