using Ferrule.Modules.Adam;

namespace Ferrule.Modules.Dcon;

/// <summary>What came of a request: the reply after its first character, or an error as <c>code:words</c>.</summary>
internal readonly record struct Answer(string Error, string Data = "")
{
    public const string Good = "0";
    public const string BadChecksum = "21:The reply has a wrong checksum.";
    public const string Unexpected = "22:The reply is not the one expected.";

    public bool IsGood => Error == Good;
}

/// <summary>A request, and the first character and the length of the rest of the reply that accepts it.</summary>
internal readonly record struct Question(string Text, char Lead, int Length);

/// <summary>One line of modules.</summary>
internal sealed class DconBus : Controller
{
    private const string HostIsAlive = "~**";

    public DconBus() => AddParameterType<DconModule>("std", "Module", "DCONPrm_");

    [Setting("ADDR", "Transport", Suggestions = nameof(TransportChoices), Help = "An output transport, such as Serial.bus.")]
    private string TransportId { get; set; } = "";

    [Setting("REQ_TRY", "Tries for each request", Min = 1, Max = 10, Live = true)]
    private int Tries { get; set; } = 1;

    // Old projects name only the serial transport's id.
    private OutputTransport Transport =>
        Station.Transports.GetOutput(TransportId is "" || TransportId.Contains('.') ? TransportId : $"Serial.{TransportId}");

    /// <summary>Asks a module. A port that cannot be used throws <see cref="IOException"/>.</summary>
    public async ValueTask<Answer> AskAsync(
        Question question, bool hasChecksum, bool isUrgent, bool isCommand, CancellationToken cancellation)
    {
        var tries = isCommand ? 1 : Tries;
        var answer = default(Answer);
        for (var attempt = 0; attempt < tries && !answer.IsGood; attempt++)
        {
            await UseAsync(isUrgent, async connection =>
            {
                var timeout = Transport.ReplyTimeout;
                var request = AdamWire.Seal(question.Text, hasChecksum);
                answer = Judge(question, await AdamWire.ExchangeAsync(connection, request, hasChecksum, timeout, cancellation));
                if (!answer.IsGood)
                {
                    connection.ExpectLateReply(timeout);
                }
            }, cancellation);
        }

        return answer;
    }

    /// <summary>Restarts the watchdog of every module, none of which answers.</summary>
    public ValueTask SignalAsync(bool hasChecksum, CancellationToken cancellation) => UseAsync(
        isUrgent: false,
        connection => connection.SendRequestAsync(AdamWire.Frame(AdamWire.Seal(HostIsAlive, hasChecksum)), cancellation),
        cancellation);

    protected override IEnumerable<string> Check()
    {
        _ = Transport;
        return [];
    }

    protected override void OnStart() => _ = Transport;

    protected override async ValueTask PollAsync(Tick tick)
    {
        foreach (var module in EnabledParameters.Cast<DconModule>())
        {
            await module.PollAsync(tick.Cancellation);
        }
    }

    private static Answer Judge(Question question, WireReply reply) => reply switch
    {
        { Fault: WireFault.Timeout, Text: "" } => new("10:The module does not answer."),
        { Fault: WireFault.NotClearToSend } => new("10:CTS did not come."),
        { Fault: WireFault.Timeout or WireFault.Garbled } => new("13:The reply is incomplete or damaged."),

        // Some counters put the checksum ahead of their eight digits.
        { Fault: WireFault.Checksum, Text: ['>', _, _, .. { Length: 8 } digits] }
            when question.Length == digits.Length && AdamWire.Checksum($">{digits}") == reply.Text[1..3] =>
            new(Answer.Good, digits),
        { Fault: WireFault.Checksum } => new(Answer.BadChecksum),
        { Text: ['?', ..] } => new("24:The module refuses the request."),
        { Text: "!" } when question.Lead == '>' => new("25:The module's watchdog has tripped, so it ignores outputs."),
        _ when !reply.Text.StartsWith(question.Lead) => new(Answer.Unexpected),

        // Manuals differ on whether the reply to @AADI has one more digit.
        { Text: [_, .. var data] } when data.Length == question.Length
            || (question.Text.EndsWith("DI", StringComparison.Ordinal) && data.Length == question.Length + 1) =>
            new(Answer.Good, data),
        _ => new("20:The reply has the wrong length."),
    };

    private async ValueTask UseAsync(bool isUrgent, Func<Connection, ValueTask> work, CancellationToken cancellation)
    {
        using var turn = await Transport.TakeTurnAsync(isUrgent, cancellation);
        var connection = await turn.ConnectAsync(cancellation);
        try
        {
            await work(connection);
        }
        catch (IOException)
        {
            connection.Dispose();
            throw;
        }
    }

    private IEnumerable<Choice> TransportChoices() => Station.Transports.OutputChoices;
}
