namespace Ferrule.Modules.Sockets;

/// <summary>An output transport on a socket, with its timings.</summary>
internal abstract class SocketDialler : OutputTransport
{
    protected const string TimingsHelp =
        "first:next[:gap], which are the wait for a reply, the wait for its rest, and the least gap between requests.";

    private TimeSpan[] timings = [TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(1), TimeSpan.Zero];

    public override TimeSpan ReplyTimeout => timings[0];

    public override TimeSpan ContinuationTimeout => timings[1];

    public override TimeSpan RequestGap => timings[2];

    /// <summary>Each module stores it under a name of its own.</summary>
    protected string TimingsText
    {
        get;
        set
        {
            var parts = value.Split(':');
            timings = [Seconds(parts, 0, 5), Seconds(parts, 1, 1), Seconds(parts, 2, 0)];
            field = value;
        }
    } = "5:1";

    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : [];

    private static TimeSpan Seconds(string[] parts, int index, double byDefault)
    {
        var seconds = string.IsNullOrWhiteSpace(parts.ElementAtOrDefault(index)) ? 0 : ((Value)parts[index]).AsReal();
        return seconds is >= 0 and <= 3600
            ? TimeSpan.FromSeconds(seconds == 0 ? byDefault : seconds)
            : throw new FerruleException($"'{string.Join(':', parts)}' is not timings such as 5:1, each from 0 to 3600 s.");
    }
}
