using System.Runtime.CompilerServices;

namespace Ferrule.Modules.ModBus;

/// <summary>One unit, polled block by block.</summary>
internal sealed class ModbusController : Controller
{
    /// <summary>A burst of noise costs one block one reading. So many in a row are a lost link.</summary>
    private const int MostDamagedInARow = 3;

    private readonly byte[] reply = new byte[Pdu.MaxLength];
    private readonly Backoff backoff = new();
    private readonly TemplateRunner templates;
    private Lease<OutputTransport>? line;
    private ModbusClient? client;
    private PollPlan? plan;

    /// <summary>A request that the unit has answered.</summary>
    private byte[]? lastRequest;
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

    public bool IsLinkLost => backoff.Failures > 0;

    /// <summary>Writes to the unit; null while the controller is stopped.</summary>
    public PointWriter? Writer { get; private set; }

    protected override JobKind PollKind => JobKind.Immediate;

    protected override bool PollsOnDemand => !hasTemplates;

    protected override string? StatusDetail =>
        plan is { } known ? $"Requests for each poll: {known.Groups.Sum(group => group.Blocks.Count)}." : null;

    [Setting("PROT", "Framing", Choices = "TCP;RTU;ASCII")]
    private string Protocol { get; set; } = "TCP";

    [Setting("ADDR", "Transport", Suggestions = nameof(TransportChoices), Help = "An output transport, such as Sockets.plc.")]
    private string TransportId { get; set; } = "";

    [Setting("NODE", "Unit", Min = 0, Max = 255)]
    public int Unit { get; private set; } = 1;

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

    [Setting("TM_REST_MAX", "Longest pause, s", Min = 0, Max = 86400, Live = true,
        Help = "The pause doubles with each further failure, up to this. It spares a line that other units need too.")]
    private int LongestRestSeconds { get; set; }

    [Setting("REQ_TRY", "Tries for each request", Min = 0, Max = 10)]
    private int Tries { get; set; } = 1;

    public void Replan() => Volatile.Write(ref linksChanged, true);

    public ModbusClient CreateClient(OutputTransport transport)
    {
        var timeout = TimeoutMilliseconds == 0 ? (TimeSpan?)null : TimeSpan.FromMilliseconds(TimeoutMilliseconds);
        return new ModbusClient(transport, Framing.For(Protocol), (byte)Unit, timeout, Math.Max(Tries, 1));
    }

    protected override IEnumerable<string> Check()
    {
        Framing.For(Protocol);
        Station.Transports.GetOutput(TransportId);
        return [];
    }

    protected override void OnStart()
    {
        var transport = Station.Transports.GetOutput(TransportId);
        client = CreateClient(transport);
        line = transport.Lease(Path);
        Writer = new PointWriter(client, WritesMultiple);
        plan = null;
        lastRequest = null;
        backoff.Reset();
        damagedInARow = 0;
    }

    protected override void OnStop()
    {
        templates.Stop();
        Writer = null;
        line?.Dispose();
    }

    protected override async ValueTask ProbeLinkAsync(CancellationToken cancellation)
    {
        if (lastRequest is not { } request)
        {
            return;
        }

        var answer = new byte[Pdu.MaxLength];
        using var turn = await client!.TakeTurnAsync(urgent: true, cancellation);
        var length = await client.ExchangeAsync(turn, request, answer, cancellation);
        DemandUnit(Pdu.Check(request, answer.AsSpan(0, length)));
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    protected override async ValueTask PollAsync(Tick tick)
    {
        if (backoff.IsPausing)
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
            plan = new PollPlan(parameters, MaxBlockBytes, BridgesGaps);
        }

        // The loop stays in this method, since one more asynchronous call would allocate in every poll.
        try
        {
            foreach (var group in plan.Groups)
            {
                group.BeginPoll(Station.Clock, IsLinkLost);
                var index = 0;
                while (index < group.Blocks.Count)
                {
                    var block = group.Blocks[index];
                    var length = 0;
                    try
                    {
                        if (!block.IsResting)
                        {
                            using var turn = await client!.TakeTurnAsync(urgent: false, tick.Cancellation);
                            length = await client.ExchangeAsync(turn, block.Request, reply, tick.Cancellation);
                            lastRequest = block.Request;
                            damagedInARow = 0;
                        }
                    }
                    catch (LineException error) when (CostsOnlyItsBlock(error))
                    {
                        damagedInARow++;
                    }

                    if (block.IsResting || TryAccept(group, index, reply.AsSpan(0, length)))
                    {
                        Publish(block, tick);
                        index++;
                    }
                }
            }
        }
        catch (Exception error) when (error is IOException or TimeoutException or FerruleException)
        {
            // Caught, and not left to the kernel, so that the templates run on.
            backoff.NoteFailure(Station.Clock, TimeSpan.FromSeconds(RestSeconds), TimeSpan.FromSeconds(LongestRestSeconds));
            ReportLinkLost(error.Message);
            await RunTemplatesAsync(tick);
            return;
        }

        backoff.Reset();
        ReportLinkRestored();
        ReportRefusals(plan);
        await RunTemplatesAsync(tick);
    }

    private bool CostsOnlyItsBlock(LineException error) =>
        error.Fault == LineFault.Garbled && !IsLinkLost && damagedInARow + 1 < MostDamagedInARow;

    // They run while the link is lost too, so that their timers and alarms do, but their tags then stay without a value.
    private Task RunTemplatesAsync(Tick tick) => hasTemplates ? RunOnWorker(tick) : Task.CompletedTask;

    private Task RunOnWorker(Tick tick) => Workers.RunAsync(() => templates.Run(tick, publishes: !IsLinkLost));

    /// <summary>Takes a block's reply, which is empty if it was damaged. False if the block has been split.</summary>
    private static bool TryAccept(BlockGroup group, int index, ReadOnlySpan<byte> answer)
    {
        var refusal = answer.IsEmpty ? Pdu.Damaged : Pdu.Check(group.Blocks[index].Request, answer);
        DemandUnit(refusal);
        return group.TryAccept(index, refusal, answer);
    }

    /// <summary>A gateway answers for a unit that it cannot reach.</summary>
    private static void DemandUnit(byte refusal)
    {
        if (refusal is Pdu.GatewayPathUnavailable or Pdu.GatewayTargetSilent)
        {
            throw new IOException(Pdu.Explain(refusal));
        }
    }

    private void Publish(Block block, Tick tick)
    {
        using var batch = Publish(Math.Max(tick.Time, Station.Clock.Now()));
        block.Publish(batch);
    }

    private void ReportRefusals(PollPlan polled)
    {
        var hasRefusals = Array.Exists(polled.Groups, group => group.HasRefusals);
        if (hasRefusals || hadRefusals || polled.HasBadLines)
        {
            var errors = polled.Errors();
            using var batch = Publish();
            foreach (var (list, error) in errors)
            {
                list.ReportError(batch, error);
            }
        }

        hadRefusals = hasRefusals;
    }

    private IEnumerable<Choice> TransportChoices() => Station.Transports.OutputChoices;
}
