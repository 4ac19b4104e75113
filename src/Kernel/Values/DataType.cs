namespace Ferrule.Kernel;

/// <summary>The type of a value. The numbers are those of the control interface.</summary>
public enum DataType : byte
{
    /// <summary>True or false.</summary>
    Boolean = 0,

    /// <summary>A signed 64-bit integer.</summary>
    Integer = 1,

    /// <summary>A double-precision number.</summary>
    Real = 4,

    /// <summary>Text.</summary>
    String = 5,

    /// <summary>An object of a procedure. It travels and is archived as its text.</summary>
    Object = 6,
}
