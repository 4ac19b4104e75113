namespace Ferrule.Modules.Adam;

/// <summary>The operator's table of a line's channels.</summary>
internal static class ChannelTable
{
    private const int Digits = 6;

    public static TableField<Channel> Describe(AdamLine line) =>
        new TableField<Channel>("/channels/table", "Channels", () => line.Channels)
        {
            Key = "channel",

            // The commands wait for the line. What changes a setting takes the lock by itself.
            Concurrent = true,
            RowCommands = new Dictionary<Choice, Action<Channel>>
            {
                [new("serve", "Serve")] = channel => channel.ServeNowAsync(default).Wait(),
                [new("reset", "Reset %")] = channel => channel.Health.ResetRate(),
            },
        }
            .Column("channel", "Channel", channel => channel.DottedId)
            .Column("name", "Name", channel => channel.Name)
            .Column("active", "Active", channel => channel.IsActive, (channel, on) =>
                channel.SetSetting("ACTIVE", on ? "1" : "0"))
            .Column("raw", "Signal", channel => Show(channel.RawTag) + (channel.TakesDerivative ? " /s" : ""))
            .Column("rawUnit", "Unit", channel => channel.Sensor?.SignalUnit ?? "")
            .Column("flag", "Range", Flag, adjust: column => column with
            {
                Help = "> above the range, < below it, X no reading, - not served yet.",
            })
            .Column("value", "Value", channel => Show(channel.ValueTag))
            .Column("unit", "Unit", channel => channel.Sensor?.PhysicalUnit ?? "")
            .Column("state", "State", channel => channel.Status == "0" ? "Normal." : channel.Status)
            .Column("errors", "Errors", channel => channel.Health.ErrorsInARow)
            .Column("rate", "Errors, %", channel => Math.Round(channel.Health.ErrorPercent, 1))
            .Column("request1", "Request 1", channel => channel.First.LastRequest)
            .Column("reply1", "Reply 1", channel => channel.First.LastReply)
            .Column("request2", "Request 2", channel => channel.Second.LastRequest)
            .Column("reply2", "Reply 2", channel => channel.Second.LastReply)
            .Column("sound", "Sound", channel => channel.Sound, (channel, mode) => channel.SetSetting("SOUND", $"{(int)mode}"))
            .Column("period", "Period, s", channel => channel.PeriodSeconds)
            .Archive("cyclic", "Cyclic", channel => new(channel, channel.CyclicArchiver))
            .Archive("continuous", "Continuous", channel => new(channel, channel.ContinuousArchiver))
            .Column("sensor", "Sensor", channel => channel.SensorId)
            .Column("port", "Port", _ => line.TransportId);

    private static TableField<Channel> Archive(
        this TableField<Channel> table, string id, string label, Func<Channel, ChannelArchive> of) => table
        .Column(id, label, channel => of(channel).Mode, (channel, mode) => of(channel).Set(mode))
        .Column($"{id}Period", $"{label}, s", channel => of(channel).PeriodSeconds is { } seconds ? $"{(Value)seconds}" : "");

    private static string Show(Tag? tag) => tag?.Read() switch
    {
        { Quality: Quality.Uncertain } unconfirmed => $"{unconfirmed.ToText(Digits)} ?",
        { HasValue: true } sample => sample.ToText(Digits),
        _ => "",
    };

    private static string Flag(Channel channel) => channel.Health.Status switch
    {
        _ when !channel.IsEnabled || !channel.Controller.IsRunning => "-",
        null => "-",
        ChannelStatus.Normal => "",
        ChannelStatus.AboveRange => ">",
        ChannelStatus.BelowRange => "<",
        _ => "X",
    };
}
