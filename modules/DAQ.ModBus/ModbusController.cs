using System.Runtime.CompilerServices;

namespace Ferrule.Modules.ModBus;

/// <summary>One unit, polled block by block.</summary>
internal sealed class ModbusController : Controller
{
    /// <summary>A burst of noise costs one block one reading. So many in a row are a lost link.</summary>
    private const int MostDamagedInARow = 3;

    private readonly byte[] reply = new byte[Pdu.MaxLength];

    /// <summary>Gaps that the device has refused to read across, each by the address at which it starts.</summary>
    private readonly HashSet<(Space, int)> holes = [];
    private readonly TemplateRunner templates;
    private Lease<OutputTransport>? line;
    private ModbusClient? client;
    private PollPlan? plan;
    private long? failedAt;
    private int damagedInARow;
    private bool hadRefusals;
    private bool linksChanged;
    private bool hasTemplates;

    public ModbusController()
    {
        templates = new(this);
        AddParameterType<RegisterList>("std", "Registers", "ModBusPrm_");
        AddParameterType<LogicParameter>("logic", "Template", "ModBusPrmL_", "PRM_BD_L");
    }

    public bool IsLinkLost => failedAt is not null;

    /// <summary>Writes to the unit; null while the controller is stopped.</summary>
    public PointWriter? Writer { get; private set; }

    protected override JobKind PollKind => JobKind.Immediate;

    protected override bool PollsOnDemand => !hasTemplates;

    protected override string? StatusDetail => plan is null ? null : $"Requests for each poll: {plan.Blocks.Length}.";

    [Setting("PROT", "Framing", Choices = "TCP;RTU;ASCII")]
    private string Protocol { get; set; } = "TCP";

    [Setting("ADDR", "Transport", Suggestions = nameof(TransportChoices), Help = "An output transport, such as Sockets.plc.")]
    private string TransportId { get; set; } = "";

    [Setting("NODE", "Unit", Min = 0, Max = 255)]
    private int Unit { get; set; } = 1;

    [Setting("FRAG_MERGE", "Read across gaps",
        Help = "Fewer requests. A gap that the device refuses to read is left out from then on.")]
    private bool BridgesGaps { get; set; }

    [Setting("MAX_BLKSZ", "Largest block, bytes", Min = 2, Max = 250)]
    private int MaxBlockBytes { get; set; } = 200;

    [Setting("WR_MULTI", "Write with functions 15 and 16", Help = "Without them, a wide value is written a register at a time.")]
    private bool WritesMultiple { get; set; }

    [Setting("WR_ASYNCH", "Asynchronous writes", Live = true,
        Help = "Kept for OpenSCADA. A write always waits for the device's answer.")]
    private bool WritesAsynchronously { get; set; }

    [Setting("TM_REQ", "Reply timeout, ms", Min = 0, Max = 600_000, Help = "0 takes the transport's.")]
    private int TimeoutMilliseconds { get; set; }

    [Setting("TM_REST", "Pause after losing the link, s", Min = 0, Max = 86400, Live = true)]
    private int RestSeconds { get; set; } = 30;

    [Setting("REQ_TRY", "Tries for each request", Min = 0, Max = 10)]
    private int Tries { get; set; } = 1;

    public void Replan() => Volatile.Write(ref linksChanged, true);

    protected override IEnumerable<string> Check()
    {
        Framing.For(Protocol);
        Station.Transports.GetOutput(TransportId);
        return [];
    }

    protected override void OnStart()
    {
        var framing = Framing.For(Protocol);
        line = Station.Transports.GetOutput(TransportId).Lease(Path);
        var timeout = TimeoutMilliseconds == 0 ? (TimeSpan?)null : TimeSpan.FromMilliseconds(TimeoutMilliseconds);
        client = new ModbusClient(line.Node, framing, (byte)Unit, timeout, Math.Max(Tries, 1));
        Writer = new PointWriter(client, WritesMultiple);
        holes.Clear();
        plan = null;
        failedAt = null;
        damagedInARow = 0;
    }

    protected override void OnStop()
    {
        templates.Stop();
        Writer = null;
        line?.Dispose();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    protected override async ValueTask PollAsync(Tick tick)
    {
        if (failedAt is { } since && Station.Clock.GetElapsedTime(since).TotalSeconds < RestSeconds)
        {
            await RunTemplatesAsync(tick);
            return;
        }

        // Planning many registers takes too long for the scheduler's thread.
        var parameters = EnabledParameters;
        if (plan?.Parameters != parameters || linksChanged)
        {
            await Task.Yield();
            linksChanged = false;
            hasTemplates = parameters.OfType<LogicParameter>().Any();
            plan = Plan(parameters);
        }

        try
        {
            for (var index = 0; index < plan.Blocks.Length; index++)
            {
                var block = plan.Blocks[index];
                var length = 0;
                try
                {
                    using var turn = await client!.TakeTurnAsync(urgent: false, tick.Cancellation);
                    length = await client.ExchangeAsync(turn, block.Request, reply, tick.Cancellation);
                    damagedInARow = 0;
                }
                catch (LineException error) when (
                    error.Fault == LineFault.Garbled && !IsLinkLost && damagedInARow + 1 < MostDamagedInARow)
                {
                    damagedInARow++;
                }

                if (!Accept(block, reply.AsSpan(0, length), tick))
                {
                    plan = Plan(parameters);
                    index = -1;
                }
            }
        }
        catch (Exception error) when (error is IOException or FerruleException)
        {
            failedAt = Station.Clock.GetTimestamp();
            ReportLinkLost(error.Message);
            await RunTemplatesAsync(tick);
            return;
        }

        failedAt = null;
        ReportLinkRestored();
        ReportRefusals(plan);
        await RunTemplatesAsync(tick);
    }

    // They run while the link is lost too, so that their timers and alarms do, but their tags then stay without a value.
    private Task RunTemplatesAsync(Tick tick) => hasTemplates ? RunOnWorker(tick) : Task.CompletedTask;

    private Task RunOnWorker(Tick tick) => Workers.RunAsync(() => templates.Run(tick, publishes: !IsLinkLost));

    private PollPlan Plan(IReadOnlyList<Parameter> parameters) =>
        new(parameters, MaxBlockBytes, (space, gapStart) => BridgesGaps && !holes.Contains((space, gapStart)));

    /// <summary>
    /// Publishes a block's reply, which is empty if it was damaged. False if the block has to be split and read again.
    /// </summary>
    private bool Accept(Block block, ReadOnlySpan<byte> answer, Tick tick)
    {
        var refusal = answer.IsEmpty ? Pdu.Damaged : Pdu.Check(block.Request, answer);
        if (refusal is Pdu.GatewayPathUnavailable or Pdu.GatewayTargetSilent)
        {
            throw new IOException(Pdu.Explain(refusal));
        }

        if (refusal == Pdu.IllegalAddress && block.Gaps.Count > 0)
        {
            holes.UnionWith(block.Gaps.Select(gap => (block.Space, gap)));
            Log(Severity.Notice, $"The device refuses {block}, so it is read without its gaps from now on.");
            return false;
        }

        using var batch = Publish(Math.Max(tick.Time, Station.Clock.Now()));
        block.Publish(batch, refusal, answer);
        return true;
    }

    private void ReportRefusals(PollPlan polled)
    {
        var hasRefusals = Array.Exists(polled.Blocks, block => block.Refusal != 0);
        if (hasRefusals || hadRefusals || polled.HasBadLines)
        {
            using var batch = Publish();
            foreach (var (parameter, blocks) in polled.BlocksByParameter)
            {
                var refused = Array.Find(blocks, block => block.Refusal != 0);
                var error = refused is null
                    ? parameter.ListError
                    : $"{refused.Refusal}:{refused}: {Pdu.Explain(refused.Refusal)}";
                parameter.ReportError(batch, error ?? "0");
            }
        }

        hadRefusals = hasRefusals;
    }

    private IEnumerable<Choice> TransportChoices() => Station.Transports.OutputChoices;
}
