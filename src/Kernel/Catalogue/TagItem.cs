namespace Ferrule.Kernel;

/// <summary>
/// A tag's address, an alias, or an item derived from either (<c>level.PercentageCV</c>). It follows the project and the
/// catalogue as they change, and reading it costs no look-up meanwhile. Any thread may use it.
/// </summary>
public sealed class TagItem
{
    private readonly CatalogueView view;
    private Resolution? latest;

    internal TagItem(CatalogueView view, string name)
    {
        this.view = view;
        Name = name;
    }

    /// <summary>The name as it was given.</summary>
    public string Name { get; }

    /// <summary>Whether the name means anything just now.</summary>
    public bool Exists => Binding is not null;

    /// <summary>
    /// The tag that the value comes from; null for a property from the catalogue, or while there is no such tag.
    /// </summary>
    public Tag? Tag => Binding is { Constant: null } binding ? binding.Tag : null;

    /// <summary>The catalogue's entry for that tag, or for the owner of the property.</summary>
    public TagEntry? Entry => Binding?.Entry;

    /// <summary>The type of the item's values.</summary>
    public DataType Type => Binding?.Type ?? DataType.String;

    /// <summary>Whether the item is a tag's own value, and the tag takes writes.</summary>
    public bool IsWritable => Binding is { Constant: null, View: ItemView.Value, Tag.IsWritable: true };

    internal ItemBinding? Binding
    {
        get
        {
            // Each only grows, so the sum changes when any of them does.
            var version = view.Catalogue.Version + view.Catalogue.Station.Acquisition.Version + view.RightsVersion;
            var known = latest;
            if (known is null || known.Version != version)
            {
                known = new Resolution(version, ItemBinding.Parse(view, Name));
                latest = known;
            }

            return known.Binding;
        }
    }

    /// <summary>The latest sample, with <see cref="LimitBits"/> in its quality. It is bad if there is no such item.</summary>
    public Sample Read() => Read(withLimits: true);

    internal Sample Read(bool withLimits) =>
        Binding?.Read(view.Catalogue.Station.Clock, withLimits)
            ?? Sample.Bad(view.Catalogue.Station.Clock.Now(), Quality.ConfigurationError);

    private sealed record Resolution(long Version, ItemBinding? Binding);
}
