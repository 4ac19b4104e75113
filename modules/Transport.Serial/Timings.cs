namespace Ferrule.Modules.Serial;

/// <summary>The waits of a line. All but the last two come from OpenSCADA's <c>TMS</c>, which is in milliseconds.</summary>
internal sealed record Timings
{
    private const double MaxMilliseconds = 600_000;

    /// <summary>The wait for the start of a reply, from the end of the request.</summary>
    public TimeSpan Reply { get; init; } = TimeSpan.FromMilliseconds(640);

    /// <summary>The silence that ends a frame; zero to go by the speed.</summary>
    public TimeSpan Character { get; init; }

    /// <summary>The least silence ahead of a send, as a multiple of the silence that ends a frame.</summary>
    public double GapFactor { get; init; }

    /// <summary>For how long requests may go unanswered before the port is opened anew.</summary>
    public TimeSpan KeepAlive { get; init; } = TimeSpan.FromSeconds(5);

    public TimeSpan AfterRts { get; init; }

    public TimeSpan BeforeRelease { get; init; }

    /// <summary>Zero if CTS is not waited for.</summary>
    public TimeSpan Cts { get; init; }

    /// <summary>Zero if a send is waited for until it has left.</summary>
    public TimeSpan Drain { get; init; }

    /// <summary>Reads <c>reply:char[-gapFactor][:keepAliveSeconds[:rts1:rts2]]</c>.</summary>
    public static Timings OfOutput(string text)
    {
        var parts = text.Split(':');
        var character = (parts.ElementAtOrDefault(1) ?? "").Split('-', 2);
        var usual = Shared(parts, text);
        return usual with
        {
            Reply = Milliseconds(parts, 0, text) is { Ticks: > 0 } reply ? reply : usual.Reply,
            Character = Milliseconds(character, 0, text),
            GapFactor = Math.Min(Number(character, 1, text), 10),
            KeepAlive = Number(parts, 2, text) is > 0 and var seconds ? TimeSpan.FromSeconds(seconds) : usual.KeepAlive,
        };
    }

    /// <summary>Reads <c>char:frame[::rts1:rts2]</c>. Protocols know where their frames end, so <c>frame</c> is unused.</summary>
    public static Timings OfInput(string text)
    {
        var parts = text.Split(':');
        Number(parts, 1, text);
        return Shared(parts, text) with { Character = Milliseconds(parts, 0, text) };
    }

    public Timings WithHandshake(int ctsMilliseconds, int drainMilliseconds) =>
        this with { Cts = TimeSpan.FromMilliseconds(ctsMilliseconds), Drain = TimeSpan.FromMilliseconds(drainMilliseconds) };

    /// <summary>The silence that ends a frame. A USB adapter holds bytes back for up to 16 ms.</summary>
    public TimeSpan Continuation(TimeSpan characterTime) =>
        Character > TimeSpan.Zero ? Character : TimeSpan.FromMilliseconds(20) + (characterTime * 4);

    private static Timings Shared(string[] parts, string text) => parts.Length <= 5
        ? new() { AfterRts = Milliseconds(parts, 3, text), BeforeRelease = Milliseconds(parts, 4, text) }
        : throw Refusal(text);

    private static TimeSpan Milliseconds(string[] parts, int index, string text) =>
        TimeSpan.FromMilliseconds(Number(parts, index, text));

    private static double Number(string[] parts, int index, string text) =>
        string.IsNullOrWhiteSpace(parts.ElementAtOrDefault(index)) ? 0
        : double.TryParse(parts[index], NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && number is >= 0 and <= MaxMilliseconds ? number
        : throw Refusal(text);

    private static FerruleException Refusal(string text) =>
        new($"'{text}' is not timings: up to five numbers from 0 to {MaxMilliseconds}, with colons between them.");
}
