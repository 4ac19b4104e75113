namespace Ferrule.Modules.UserProtocol;

/// <summary>A protocol of two procedures: one answers the clients of an input transport, one talks to a device.</summary>
internal sealed class ScriptedProtocol : NamedNode
{
    private const int MaxRequestBytes = 1 << 20;

    // The indexes of the ports below.
    private const int Incomplete = 0;
    private const int RequestText = 1;
    private const int Answer = 2;
    private const int Sender = 3;
    private const int Listener = 4;
    private const int Xml = 0;
    private const int Line = 1;

    private static readonly Port[] InputPorts =
    [
        new("rez", DataType.Boolean, PortModes.Return),
        new("request", DataType.String),
        new("answer", DataType.String, PortModes.Output),
        new("sender", DataType.String),
        new("tr", DataType.Object),
    ];

    private static readonly Port[] OutputPorts = [new("io", DataType.Object), new("tr", DataType.Object)];

    private readonly StoredProgram input;
    private readonly StoredProgram output;
    private CancellationToken disabled;
    private Action? cancelRuns;
    private long served;
    private long sent;
    private long failed;
    private string? lastFailure;

    public ScriptedProtocol()
    {
        input = new(this, () => InputPorts);
        output = new(this, () => OutputPorts);
    }

    public override string Status => IsEnabled
        ? input.Staleness ?? output.Staleness
            ?? $"Running. Requests served: {served}, sent: {sent}, failed: {failed}. {lastFailure}".TrimEnd()
        : base.Status;

    protected override bool EnablesAtStart => WantsEnabling;

    protected override string? SwitchId => "en_st";

    protected override string SettingsArea => "/up/cfg";

    protected override string StateArea => "/up/st";

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting("WaitReqTm", "Run after a silence of, ms", Field = "/in/WaitReqTm", Min = 0, Max = 86_400_000, Live = true,
        Help = "The input program also runs when a client has been silent for so long. 0 is never.")]
    private int SilenceMilliseconds { get; set; }

    [Setting("InPROG", "Input program", Hidden = true, Private = true, Live = true)]
    private string InputText { get => input.Stored; set => input.Stored = value; }

    [Setting("OutPROG", "Output program", Hidden = true, Private = true, Live = true)]
    private string OutputText { get => output.Stored; set => output.Stored = value; }

    /// <summary>Runs the input program for each piece that a client sends. Each client has variables of its own.</summary>
    public async Task ServeAsync(Connection connection)
    {
        var cancellation = disabled;
        Frame? frame = null;
        while (!input.IsEmpty)
        {
            var silence = SilenceMilliseconds;
            var patience = silence > 0 ? TimeSpan.FromMilliseconds(silence) : connection.IdleTimeout;
            if (connection.Received.IsEmpty && !await connection.ReceiveAsync(patience, cancellation) && silence == 0)
            {
                return;
            }

            frame = input.InForce.Adopt(frame);
            frame.Cancellation = cancellation;
            var isWhole = await Workers.RunAsync(() => Respond(frame, connection));
            await connection.SendAsync(frame[Answer].ToArray(), cancellation);
            if (isWhole && !connection.CountRequest())
            {
                return;
            }
        }

        throw new FerruleException($"The user protocol {Id} has no input program.");
    }

    /// <summary>Runs the output program, which has the transport to itself meanwhile.</summary>
    public async ValueTask RequestAsync(XElement request, OutputTransport transport, CancellationToken cancellation)
    {
        var frame = output.IsEmpty
            ? throw new FerruleException($"The user protocol {Id} has no output program.")
            : output.InForce.CreateFrame();
        var xml = new ScriptXml().Load(request, asBytes: true);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation, disabled);
        using (var turn = await transport.TakeTurnAsync(urgent: false, ending.Token))
        {
            frame.Cancellation = ending.Token;
            frame[Xml] = xml;
            frame[Line] = ProcedureHost.ObjectOf(transport, turn);
            Interlocked.Increment(ref sent);
            if (await Workers.RunAsync(() => TryRun(frame)) is { } failure)
            {
                throw new FerruleException($"The user protocol {Id} failed: {failure}");
            }
        }

        var reply = xml.ToElement(asBytes: true);
        request.Name = reply.Name;
        request.ReplaceAll(reply.Attributes(), reply.Nodes());
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/in", "Input");
        page.Area("/out", "Output");
        input.Describe(page, "/in/PROGLang", "/in/PROG");
        output.Describe(page, "/out/PROGLang", "/out/PROG");
    }

    protected override IEnumerable<string> Check() =>
        input.Check().Select(error => $"InPROG: {error}").Concat(output.Check().Select(error => $"OutPROG: {error}"));

    protected override void OnSettingChanged(string column)
    {
        if (column is "InPROG" or "OutPROG")
        {
            input.Refresh();
            output.Refresh();
        }
    }

    protected override void OnEnable()
    {
        input.Start();
        output.Start();
        var runs = new CancellationTokenSource();
        disabled = runs.Token;
        cancelRuns = runs.Cancel;
    }

    protected override void OnDisable() => cancelRuns?.Invoke();

    /// <summary>Gives the program what has come, and says whether that made a whole request.</summary>
    private bool Respond(Frame frame, Connection connection)
    {
        var piece = ScriptValue.FromBytes(connection.Received);
        connection.Consume(piece.Length);
        if (frame[RequestText].Length + piece.Length > MaxRequestBytes)
        {
            throw new FerruleException($"More than {MaxRequestBytes} bytes came without making a request.");
        }

        var nothing = ScriptValue.FromBytes("");
        frame[Incomplete] = false;
        frame[RequestText] = frame[RequestText].Append(piece.AsBytes());
        frame[Answer] = nothing;
        frame[Sender] = ScriptValue.FromText(connection.Origin);
        frame[Listener] = connection.Transport is { } transport ? Station.Procedures.ObjectOf(transport) : null;

        // Half an answer is worse than none.
        if (TryRun(frame) is not null)
        {
            frame[Answer] = nothing;
        }
        else if (frame[Incomplete].IsTrue)
        {
            return false;
        }

        frame[RequestText] = nothing;
        Interlocked.Add(ref served, Math.Sign(piece.Length));
        return piece.Length > 0;
    }

    private string? TryRun(Frame frame)
    {
        try
        {
            frame.Run();
            return null;
        }
        catch (FerruleException error)
        {
            // Logged at the 1st, 2nd, 4th failure and so on, since a client decides how often the program runs.
            lastFailure = error.Message;
            if (long.IsPow2(Interlocked.Increment(ref failed)))
            {
                Log(Severity.Error, $"The procedure failed: {error.Message}");
            }

            return error.Message;
        }
    }
}
