namespace Ferrule.Kernel;

/// <summary>How a field's text is shown and entered.</summary>
public enum FieldType
{
    /// <summary>Any text.</summary>
    Text,

    /// <summary>A whole number.</summary>
    Integer,

    /// <summary>A number.</summary>
    Real,

    /// <summary>0 or 1.</summary>
    Boolean,

    /// <summary>Seconds since 1970-01-01 UTC.</summary>
    Time,

    /// <summary>A whole number that is shown in hexadecimal.</summary>
    Hexadecimal,

    /// <summary>A whole number that is shown in octal.</summary>
    Octal,
}
