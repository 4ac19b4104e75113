namespace Ferrule.Modules.Adam;

/// <summary>Looks for modules by asking each address for its name, with and without a checksum. It only reads.</summary>
internal sealed class BusScan(AdamLine line)
{
    private const int UsualWaitMilliseconds = 100;

    private CancellationTokenSource stopping = new();
    private Task running = Task.CompletedTask;
    private volatile FoundModule[] found = [];
    private volatile string progress = "Not scanned.";

    public void Describe(Page page)
    {
        page.Area("/scan", "Bus scan");
        page.Add(new CommandField("/scan/start", "Scan", Start)
        {
            // It changes nothing of the project, so a redundant station must not repeat it.
            Concurrent = true,
            Arguments =
            [
                Field.Of("from", "From address", () => "00"),
                Field.Of("to", "To address", () => "FF"),
                Field.Of("gateway", "Behind gateway", () => "00") with { Help = "00 for none." },
                Field.Of("wait", "Wait for each, ms", () => UsualWaitMilliseconds),
            ],
        });
        page.Add(new CommandField("/scan/stop", "Stop", _ => Stop()));
        page.Add(Field.Of("/scan/running", "Scanning", () => !running.IsCompleted));
        page.Add(Field.Of("/scan/progress", "Progress", () => progress));
        page.Add(new TableField<FoundModule>("/scan/found", "Modules", () => found)
            .Column("address", "Address", each => each.Address)
            .Column("name", "Name", each => each.Name)
            .Column("firmware", "Firmware", each => each.Firmware)
            .Column("settings", "Settings (TTCCFF)", each => each.Settings)
            .Column("checksum", "Checksum", each => each.HasChecksum));
    }

    public void Stop() => stopping.Cancel();

    private void Start(Request request)
    {
        using var changing = line.Station.LockChanges();
        var (from, to) = (request.Address("from", 0), request.Address("to", 0xFF));
        var probe = new Probe(line, request.Address("gateway", 0), request.Whole("wait", UsualWaitMilliseconds));
        if (!running.IsCompleted || from > to)
        {
            throw new FerruleException(from > to ? "The first address is above the last." : "A scan is under way.");
        }

        line.Station.Transports.GetOutput(line.TransportId);
        found = [];
        stopping = new CancellationTokenSource();
        running = Task.Run(() => RunAsync(probe, from, to, stopping.Token));
    }

    private async Task RunAsync(Probe probe, int from, int to, CancellationToken cancellation)
    {
        try
        {
            for (var address = from; address <= to; address++)
            {
                progress = $"At address {AdamWire.Hex(address)}.";
                var module = await probe.IdentifyAsync(AdamWire.Hex(address), hasChecksum: false, cancellation)
                    ?? await probe.IdentifyAsync(AdamWire.Hex(address), hasChecksum: true, cancellation);
                found = module is null ? found : [.. found, module];
            }

            progress = "Done.";
        }
        catch (Exception error) when (error is OperationCanceledException or FerruleException)
        {
            progress = error is FerruleException ? error.Message : "Stopped.";
        }
    }

    private sealed record FoundModule(string Address, string Name, string Firmware, string Settings, bool HasChecksum);

    private sealed record Probe(AdamLine Line, int Gateway, int WaitMilliseconds)
    {
        public async Task<FoundModule?> IdentifyAsync(string address, bool hasChecksum, CancellationToken cancellation)
        {
            return await AskAsync('M') is { } name
                ? new FoundModule(address, name, await AskAsync('F') ?? "", await AskAsync('2') ?? "", hasChecksum)
                : null;

            // A module that refuses a question is there all the same.
            async Task<string?> AskAsync(char command)
            {
                var reply = default(WireReply);
                var status = await Line.UseAsync(isUrgent: false, ExchangeAsync, cancellation);
                return status < ChannelStatus.Normal ? throw new FerruleException(status.Words)
                    : status == ChannelStatus.Normal && reply.Text is ['!' or '?', _, _, ..] && reply.Text[1..3] == address
                        ? reply.Text[3..]
                        : null;

                async ValueTask<ChannelStatus> ExchangeAsync(Connection connection)
                {
                    var request = Line.Wrap($"${address}{command}", hasChecksum, Gateway);
                    var wait = TimeSpan.FromMilliseconds(WaitMilliseconds);
                    reply = await AdamWire.ExchangeAsync(connection, request, hasChecksum, wait, cancellation);
                    return ChannelStatuses.Of(reply.Fault);
                }
            }
        }
    }
}
