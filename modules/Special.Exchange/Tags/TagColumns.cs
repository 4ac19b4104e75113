namespace Ferrule.Modules.Exchange;

/// <summary>The headings of a tag list. One that neither this nor a driver knows names an attribute of the user's own.</summary>
internal static class TagColumns
{
    public const string Tag = "Tag";
    public const string Archivers = "Archivers";

    /// <summary>The name of a point's tag, which goes with the columns of any driver.</summary>
    public const string Label = "Label";

    /// <summary>Goes before an attribute whose name would be taken for a known heading.</summary>
    public const string AttributePrefix = "Attribute:";

    private static readonly Dictionary<string, string> ByKey = new[]
    {
        "Tag tagname tagaddress", "Archivers archiver archive archived", "Description descr desc",
        "Unit units engineeringunit engineeringunits uom", "Minimum min", "Maximum max", "Aliases alias", "Groups group",
        "LowLow ll lolo", "Low lo lowlimit", "High hi highlimit", "HighHigh hh hihi",
    }.Concat(TagEntry.PropertyNames).Select(line => line.Split(' '))
        .SelectMany(names => names.Select(name => (Key: Sheet.Key(name), Name: names[0]))).Distinct().ToDictionary();

    /// <summary>Whether a heading means the same for the tags of every driver.</summary>
    public static bool IsCommon(string heading) => ByKey.ContainsKey(Sheet.Key(heading));

    /// <summary>The columns' usual names. Those of attributes have the prefix, and those of drivers are empty.</summary>
    public static string[] Resolve(string[] headings, List<PointColumns> drivers)
    {
        var names = Array.ConvertAll(headings, heading => ByKey.GetValueOrDefault(Sheet.Key(heading)));
        if (!names.Contains(Tag)
            && Array.FindIndex(headings, heading => Sheet.Key(heading) is "name" or "address") is >= 0 and var first)
        {
            names[first] = Tag;
        }

        return [.. names.Select((name, column) => name ?? OtherName(headings[column], drivers.Exists(each => each.Has(column))))];
    }

    /// <summary>How well a row serves as the headings; 0 if it cannot.</summary>
    public static int Score(Station station, string[] headings)
    {
        const int known = 100;
        var drivers = PointColumns.Find(station, headings);
        var names = Resolve(headings, drivers);
        if (!names.Contains(Tag))
        {
            return 0;
        }

        return names.Where((_, column) => headings[column].Length > 0).Sum(name => IsAttribute(name) ? 1 : known);
    }

    public static bool IsAttribute(string name) => name.StartsWith(AttributePrefix, StringComparison.Ordinal);

    /// <param name="name">An attribute.</param>
    /// <param name="driverKeys">The keys of the headings that drivers would take for theirs.</param>
    public static string HeadingOfAttribute(string name, HashSet<string> driverKeys) =>
        IsCommon(name) || driverKeys.Contains(Sheet.Key(name)) || HasPrefix(name) ? AttributePrefix + name : name;

    /// <summary>Whether a property takes a number, although a limit may also name a tag.</summary>
    public static bool IsNumeric(string name) =>
        name is "Minimum" or "Maximum" or "RawScale" or "RawOffset" or "RawMinimum" or "RawMaximum" or "RawWrap"
        || Enum.GetNames<LimitKind>().Any(kind =>
            name.StartsWith(kind, StringComparison.Ordinal) && name[kind.Length..] is "" or "Hysteresis" or "Delay" or "Number");

    private static bool HasPrefix(string heading) => heading.StartsWith(AttributePrefix, StringComparison.OrdinalIgnoreCase);

    private static string OtherName(string heading, bool isOfDriver)
    {
        if (isOfDriver || heading.Length == 0)
        {
            return "";
        }

        return AttributePrefix + (HasPrefix(heading) ? heading[AttributePrefix.Length..] : heading);
    }
}
