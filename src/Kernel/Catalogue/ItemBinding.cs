namespace Ferrule.Kernel;

internal enum ItemView
{
    Value,
    Formatted,
    Percent,
    Bar,
}

/// <summary>What an item's name stands for: a tag or a constant, and the way it is shown.</summary>
internal sealed record ItemBinding(CatalogueView Catalogue, TagInfo Found, Value? Constant = null, ItemView View = ItemView.Value)
{
    private const int MaxSteps = 8;
    private const string BarBase = "BarBase";

    private static readonly Dictionary<string, Func<ItemBinding, ItemBinding?>> Keywords = new(StringComparer.OrdinalIgnoreCase)
    {
        ["CV"] = item => item,
        ["FormatedCV"] = item => item with { View = ItemView.Formatted },
        ["FormattedCV"] = item => item with { View = ItemView.Formatted },
        ["PercentageCV"] = item => item with { View = ItemView.Percent },
        ["BarCV"] = item => item with { View = ItemView.Bar },
        ["BarCVs"] = item => item with { View = ItemView.Bar },
        ["DATA_TYPE"] = item => item.Tag is null ? null : item with { Constant = (long)item.Tag.Type },
        ["EU_UNIT"] = item => item.Property(nameof(TagEntry.Unit)),
        ["DESC"] = item => item.Property(nameof(TagEntry.Description)),
        ["LO_EU"] = item => item.Property(nameof(TagEntry.Minimum)),
        ["HI_EU"] = item => item.Property(nameof(TagEntry.Maximum)),
    };

    private TagEntry? shown;

    public Tag? Tag { get; } = Found.Tag;

    /// <summary>The entry as the caller may see it. Most reads never ask for it.</summary>
    public TagEntry Entry => shown ??= Catalogue.Shown(Found.Entry);

    public DataType Type => View switch
    {
        ItemView.Value => Constant?.Type ?? Tag?.Type ?? DataType.Real,
        ItemView.Percent => DataType.Real,
        _ => DataType.String,
    };

    public static bool IsKeyword(string name) => Keywords.ContainsKey(name);

    /// <summary>The longest leading part that names a tag is the tag, and each further part is a step from it.</summary>
    public static ItemBinding? Parse(CatalogueView catalogue, string name)
    {
        name = name.Trim();
        for (var (end, steps) = (name.Length, 0); end > 0 && steps <= MaxSteps; end = name.LastIndexOf('.', end - 1), steps++)
        {
            if (OfTag(catalogue, name[..end]) is { } root)
            {
                return name[end..].Split('.').Skip(1).Aggregate((ItemBinding?)root, (item, step) => item?.Step(step));
            }
        }

        return null;
    }

    public Sample Read(TimeProvider clock, bool withLimits)
    {
        var sample = Constant is { } constant
            ? new Sample(clock.Now(), constant, Quality.Good.With(LimitBits.Constant))
            : Tag?.Read() ?? Sample.Bad(clock.Now(), Quality.NotConnected);
        if (!sample.HasValue)
        {
            return sample;
        }

        // Within the tag's own limits, what the device said of its limits stays.
        if (withLimits && Constant is null && Tag!.Limits?.BitsOf(sample.Value.AsReal()) is { } bits and not LimitBits.None)
        {
            sample = sample with { Quality = sample.Quality.With(bits) };
        }

        return View == ItemView.Value ? sample : Derive(sample);
    }

    private static ItemBinding? OfTag(CatalogueView catalogue, string name) =>
        catalogue.Find(name) is { } found ? new ItemBinding(catalogue, found) : null;

    private Sample Derive(in Sample sample)
    {
        if (View == ItemView.Formatted)
        {
            return new Sample(sample.Time, Entry.Show(sample), sample.Quality);
        }

        var percent = Entry.PercentOf(sample.Value.AsReal());
        if (!double.IsFinite(percent))
        {
            return Sample.Bad(sample.Time, Quality.ConfigurationError);
        }

        return new Sample(
            sample.Time, View == ItemView.Percent ? (Value)percent : $"{(Value)percent};{BasePercent()}", sample.Quality);
    }

    private Value BasePercent() =>
        ((Value)Entry.Get(BarBase)).TryConvert(DataType.Real, out var at) ? Entry.PercentOf(at.AsReal()) : 0.0;

    private ItemBinding? Step(string step)
    {
        if (View != ItemView.Value)
        {
            return null;
        }

        if (Constant?.Reference is string named)
        {
            return step.Equals("CV", StringComparison.OrdinalIgnoreCase) ? OfTag(Catalogue, named) : null;
        }

        return Keywords.TryGetValue(step, out var keyword) ? keyword(this) : Constant is null ? Property(step) : null;
    }

    private ItemBinding? Property(string name)
    {
        var text = Entry.Get(name);
        var isWords = name.ToUpperInvariant() is "DESCRIPTION" or "UNIT";
        if (text.Length == 0 && !isWords)
        {
            return null;
        }

        // A serial number such as 007 stays text.
        var isNumber = ((Value)text).TryConvert(DataType.Real, out var number) && !isWords && text is not ['0', not '.', ..];
        return this with { Constant = isNumber ? number : text };
    }
}
