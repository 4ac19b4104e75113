namespace Ferrule.Kernel;

/// <summary>An OPC DA quality: two bits of class, four of cause and two of limit.</summary>
public enum Quality : ushort
{
    /// <summary>No value, for no stated reason.</summary>
    Bad = 0x00,

    /// <summary>No value: the tag is set up wrongly.</summary>
    ConfigurationError = 0x04,

    /// <summary>No value: the tag has no source.</summary>
    NotConnected = 0x08,

    /// <summary>No value: the device refused the request.</summary>
    DeviceFailure = 0x0C,

    /// <summary>No value: the reading is not a number, or the sensor is broken.</summary>
    SensorFailure = 0x10,

    /// <summary>No value: the source has stopped delivering.</summary>
    Stale = 0x14,

    /// <summary>No value: the link to the device is lost.</summary>
    CommunicationFailure = 0x18,

    /// <summary>No value: the parameter is disabled or its controller is stopped.</summary>
    OutOfService = 0x1C,

    /// <summary>No value: the first reading has not come yet.</summary>
    WaitingForInitialData = 0x20,

    /// <summary>No value: history holds nothing for this time.</summary>
    NoData = 0x24,

    /// <summary>No value: history holds no sample at or beyond this end of the range that was read.</summary>
    NoBound = 0x28,

    /// <summary>A value that may be wrong.</summary>
    Uncertain = 0x40,

    /// <summary>A value outside the range of its sensor.</summary>
    OutOfRange = 0x54,

    /// <summary>A value computed from fewer good values than it needs.</summary>
    SubNormal = 0x58,

    /// <summary>A value that can be trusted.</summary>
    Good = 0xC0,

    /// <summary>A good value that was entered in place of the measured one.</summary>
    LocalOverride = 0xD8,
}

/// <summary>The class of a <see cref="Quality"/>.</summary>
public static class QualityExtensions
{
    private const int ClassBits = 0xC0;

    /// <summary>Whether the value can be trusted.</summary>
    public static bool IsGood(this Quality quality) => ((int)quality & ClassBits) == ClassBits;

    /// <summary>Whether there is no usable value. An uncertain value is neither good nor bad.</summary>
    public static bool IsBad(this Quality quality) => ((int)quality & (int)Quality.Uncertain) == 0;
}
