namespace Ferrule.Kernel;

/// <summary>Where a setting is stored.</summary>
public enum SettingPlace
{
    /// <summary>A column of the node's row; for a node without a row, a <c>prm</c> of the file or a row of <c>SYS</c>.</summary>
    Column,

    /// <summary>An attribute of the XML in the row's <c>A_PRMS</c> column.</summary>
    Option,

    /// <summary>A child element of the XML in the row's <c>A_PRMS</c> column.</summary>
    OptionElement,

    /// <summary>A <c>prm</c> of the configuration file, never read from a database.</summary>
    File,
}

/// <summary>
/// Declares a property of a node as a setting. Its stored column, its field on the node's page, its validation and its
/// audit message all follow from this. The property is a string, bool, int, long, double or enum; its initial value is
/// the default, and its setter may refuse a value with a <see cref="FerruleException"/>.
/// </summary>
/// <param name="column">The stored name, which is also the id of the field.</param>
/// <param name="label">What people see.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class SettingAttribute(string column, string label) : Attribute
{
    /// <summary>The stored name.</summary>
    public string Column { get; } = column;

    /// <summary>What people see.</summary>
    public string Label { get; } = label;

    /// <summary>An explanation for the configurator.</summary>
    public string? Help { get; init; }

    /// <summary>The field's id, or its whole path from a slash, when that is not the column's name.</summary>
    public string? Field { get; init; }

    /// <summary>Where the setting is stored.</summary>
    public SettingPlace Place { get; init; }

    /// <summary>The lowest number; a lower one is raised to it.</summary>
    public double Min { get; init; } = double.NegativeInfinity;

    /// <summary>The highest number; a higher one is lowered to it.</summary>
    public double Max { get; init; } = double.PositiveInfinity;

    /// <summary>The only values allowed, as <c>a;b</c> or <c>0=Off;1=On</c>. An enum brings its own.</summary>
    public string? Choices { get; init; }

    /// <summary>The name of a method of the node that returns values to suggest, as a sequence of <see cref="Choice"/>.</summary>
    public string? Suggestions { get; init; }

    /// <summary>Whether the text has several lines.</summary>
    public bool Multiline { get; init; }

    /// <summary>Whether the value is kept out of replies and messages.</summary>
    public bool Secret { get; init; }

    /// <summary>
    /// Which part of a text divided by semicolons is a password, counted from 1; 0 if none is. That part reads as
    /// <see cref="Kernel.Field.Mask"/>, and writing the mask in its place keeps it.
    /// </summary>
    public int SecretPart { get; init; }

    /// <summary>Whether only those who may change the setting may read it.</summary>
    public bool Private { get; init; }

    /// <summary>Whether the control interface refuses to change it.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>Whether it has no field, because it is only kept or the node shows it in its own way.</summary>
    public bool Hidden { get; init; }

    /// <summary>Whether a stored translation is used when the station has a language.</summary>
    public bool Translatable { get; init; }

    /// <summary>Whether a change applies at once. Otherwise an enabled node is restarted around it.</summary>
    public bool Live { get; init; }

    /// <summary>Whether a copy of the node starts from the default, as it must for the name of a table.</summary>
    public bool NotCopied { get; init; }
}
