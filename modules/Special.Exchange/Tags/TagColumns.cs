namespace Ferrule.Modules.Exchange;

/// <summary>The headings of a tag list. One that is not known names an attribute of the user's own.</summary>
internal static class TagColumns
{
    public const string Tag = "Tag";
    public const string Archivers = "Archivers";
    public const string Register = "Register";
    public const string Label = "Label";
    public const string RegisterType = "DataType";
    public const string Access = "Access";

    /// <summary>Goes before an attribute whose name would be taken for a known heading.</summary>
    public const string AttributePrefix = "Attribute:";

    /// <summary>The columns that describe a register's controller, and the controller's setting for each.</summary>
    public static readonly (string Column, string Setting)[] Device =
        [("Transport", "ADDR"), ("Node", "NODE"), ("Framing", "PROT")];

    private static readonly string[] OfRegister = [Label, RegisterType, Access, .. Device.Select(each => each.Column)];

    private static readonly Dictionary<string, string> ByKey = new[]
    {
        "Tag tagname tagaddress", "Archivers archiver archive archived", "Register modbus modbusregister modbusaddress",
        "DataType type", "Node unitid slave slaveid", "Description descr desc", "Unit units engineeringunit engineeringunits uom",
        "Minimum min", "Maximum max", "Aliases alias", "Groups group",
        "LowLow ll lolo", "Low lo lowlimit", "High hi highlimit", "HighHigh hh hihi",
    }.Concat(TagEntry.PropertyNames).Concat(OfRegister).Select(line => line.Split(' '))
        .SelectMany(names => names.Select(name => (Key: Sheet.Key(name), Name: names[0]))).Distinct().ToDictionary();

    /// <summary>The columns' usual names. Those of attributes have the prefix.</summary>
    public static string[] Resolve(string[] headings)
    {
        var names = Array.ConvertAll(headings, heading => ByKey.GetValueOrDefault(Sheet.Key(heading)));
        if (!names.Contains(Tag)
            && Array.FindIndex(headings, heading => Sheet.Key(heading) is "name" or "address") is >= 0 and var first)
        {
            names[first] = Tag;
        }

        return
        [
            .. headings.Zip(names, (heading, name) =>
                name is not null && (names.Contains(Register) || !OfRegister.Contains(name)) ? name
                : heading.Length == 0 ? ""
                : AttributePrefix + (heading.StartsWith(AttributePrefix, StringComparison.OrdinalIgnoreCase)
                    ? heading[AttributePrefix.Length..]
                    : heading)),
        ];
    }

    public static int Score(string[] headings) =>
        Resolve(headings) is var names && names.Contains(Tag)
            ? names.Sum(name => name.Length == 0 ? 0 : IsAttribute(name) ? 1 : 100)
            : 0;

    public static bool IsAttribute(string name) => name.StartsWith(AttributePrefix, StringComparison.Ordinal);

    public static string HeadingOfAttribute(string name) =>
        ByKey.ContainsKey(Sheet.Key(name)) || name.StartsWith(AttributePrefix, StringComparison.OrdinalIgnoreCase)
            ? AttributePrefix + name
            : name;

    /// <summary>Whether a property takes a number, although a limit may also name a tag.</summary>
    public static bool IsNumeric(string name) => name is "Minimum" or "Maximum" || Enum.GetNames<LimitKind>().Any(kind =>
        name.StartsWith(kind, StringComparison.Ordinal) && name[kind.Length..] is "" or "Hysteresis" or "Delay" or "Number");
}
