namespace Ferrule.Modules.Adam;

internal enum ChannelStatus
{
    Inactive = -9,
    PortOff = -8,
    NoPort = -6,
    AboveRange = -2,
    BelowRange = -1,
    Normal = 0,
    CtsTimeout = 1,
    LineError = 2,
    ReplyTimeout = 3,
    FormatError = 4,
    DataError = 5,
    ChecksumError = 6,
}

internal static class ChannelStatuses
{
    private const Quality LowLimited = (Quality)1;
    private const Quality HighLimited = (Quality)2;

    extension(ChannelStatus status)
    {
        public bool IsPortError => status > ChannelStatus.Normal;

        public bool IsRangeError => status is ChannelStatus.AboveRange or ChannelStatus.BelowRange;

        public Quality Quality => status switch
        {
            ChannelStatus.Normal => Quality.Good,
            ChannelStatus.BelowRange => (Quality)((int)Quality.OutOfRange + (int)LowLimited),
            ChannelStatus.AboveRange => (Quality)((int)Quality.OutOfRange + (int)HighLimited),
            ChannelStatus.Inactive => Quality.OutOfService,
            ChannelStatus.NoPort => Quality.NotConnected,
            ChannelStatus.FormatError => Quality.DeviceFailure,
            ChannelStatus.DataError => Quality.SensorFailure,
            _ => Quality.CommunicationFailure,
        };

        public string Words => status switch
        {
            ChannelStatus.Inactive => "The channel is switched off.",
            ChannelStatus.PortOff => "The port cannot be opened.",
            ChannelStatus.NoPort => "No port is chosen.",
            ChannelStatus.AboveRange => "The value is above its range.",
            ChannelStatus.BelowRange => "The value is below its range.",
            ChannelStatus.CtsTimeout => "CTS did not come.",
            ChannelStatus.LineError => "The reply was damaged on the line.",
            ChannelStatus.ReplyTimeout => "No whole reply came in time.",
            ChannelStatus.FormatError => "The reply does not fit its mask.",
            ChannelStatus.DataError => "The reply holds no valid number.",
            ChannelStatus.ChecksumError => "The reply has a wrong checksum.",
            _ => "Normal.",
        };
    }

    public static ChannelStatus Of(WireFault fault) => fault switch
    {
        WireFault.NotClearToSend => ChannelStatus.CtsTimeout,
        WireFault.Garbled => ChannelStatus.LineError,
        WireFault.Timeout => ChannelStatus.ReplyTimeout,
        WireFault.Checksum => ChannelStatus.ChecksumError,
        _ => ChannelStatus.Normal,
    };
}
