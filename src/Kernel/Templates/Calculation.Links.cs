namespace Ferrule.Kernel;

/// <summary>Which way values go through a port's link.</summary>
[Flags]
public enum LinkFlow
{
    /// <summary>The port has no link.</summary>
    None = 0,

    /// <summary>The port takes the link's value before each run; "no value" if there is no link.</summary>
    In = 1,

    /// <summary>The link takes the port's value after a run that has changed it.</summary>
    Out = 2,

    /// <summary>The link takes the port's value after any run that leaves the two different.</summary>
    Enforce = 4,
}

// The links of a calculation.
public abstract partial class Calculation
{
    private PortWire[] wires = [];
    private bool hasOutputs;

    /// <summary>The quality of an input that had no value in the latest run, which is then the cause of bad outputs.</summary>
    private Quality inputQuality = Quality.Good;

    /// <summary>Why an output has not reached its link, if one has not.</summary>
    public string? LinkTrouble => hasOutputs ? FindTrouble() : null;

    /// <summary>What the link of an input that had no value in the latest run says of that, as <c>code:words</c>.</summary>
    private protected string? InputError =>
        inputQuality == Quality.Good ? null : wires.Select(wire => wire.Link?.Error).FirstOrDefault(error => error is not null);

    /// <summary>Has the next run ask for the links again.</summary>
    public void Rewire() => needsBinding = true;

    /// <summary>Writes to one of the links for a client, in place of any value that the procedure has waiting for it.</summary>
    public ValueTask WriteThroughAsync(PortLink link, Sample sample, CancellationToken cancellation)
    {
        using var mark = new ClientWrite(isClient: true);
        return PassOnAsync(link, sample, cancellation);
    }

    /// <summary>A port's link. Give the same object for as long as the address is the same: waiting writes go with it.</summary>
    protected abstract (PortLink? Link, LinkFlow Flow) Connect(Port port);

    /// <summary>Hands a write to one of the links, in place of any value that the procedure has waiting for it.</summary>
    private protected ValueTask PassOnAsync(PortLink link, Sample sample, CancellationToken cancellation)
    {
        Array.Find(wires, wire => wire.Link == link).Outbox?.Clear();
        return link.WriteAsync(sample, cancellation);
    }

    private protected void PrefetchWires() => Prefetch.Of(wires);

    private protected void PrefetchLinks()
    {
        foreach (ref readonly var wire in wires.AsSpan())
        {
            Prefetch.Of(wire.Link);
        }
    }

    private protected bool Reads(PortLink link) => Array.Find(wires, wire => wire.Link == link).Flow.HasFlag(LinkFlow.In);

    private protected bool HasOutput() => Array.Exists(wires, wire => wire.Outbox is not null);

    private protected bool HasUnreachableOutput() =>
        Array.Exists(wires, wire => wire is { Outbox: not null, Link: { IsReadOnly: false, IsReachable: false } });

    /// <summary>What a client writes to a port that is linked to a tag out of reach would go nowhere.</summary>
    private void DemandReachable(string id)
    {
        var port = Procedure.IndexOf(id);
        if (Array.Find(wires, wire => wire.Port == port).Link is AttributeLink { IsReachable: false })
        {
            throw new FerruleException($"'{id}' is not written: the tag that it is linked to cannot be reached.");
        }
    }

    private void Wire()
    {
        var old = wires;
        wires =
        [
            .. from each in Procedure.Ports.Index()
               let found = Connect(each.Item)
               where found.Flow != LinkFlow.None
               select new PortWire(each.Index, found.Link, found.Flow, found.Flow > LinkFlow.In ? OutboxOf(found.Link) : null),
        ];
        hasOutputs = Array.Exists(wires, wire => wire.Outbox is not null);

        Outbox? OutboxOf(PortLink? link) =>
            link is null ? null : Array.Find(old, wire => wire.Link == link).Outbox ?? new Outbox(link, owner.Station.Clock);
    }

    private void ReadLinks(Frame current)
    {
        var quality = Quality.Good;
        foreach (ref var wire in wires.AsSpan())
        {
            if ((wire.Flow & LinkFlow.In) != 0)
            {
                var sample = wire.Outbox is { } outbox ? outbox.Read()
                    : wire.Link is { } link ? link.Read()
                    : Sample.Bad(0, Quality.NotConnected);
                current.SetSample(wire.Port, sample);
                quality = sample.HasValue || (wire.Link is null && quality != Quality.Good) ? quality : sample.Quality;
            }

            if (wire.Outbox is not null && ((wire.Flow & LinkFlow.In) != 0 || !wire.IsKnown))
            {
                wire.Before = current[wire.Port];
                wire.IsKnown = true;
            }
        }

        inputQuality = quality;
    }

    private void WriteLinks(Frame current)
    {
        foreach (ref var wire in wires.AsSpan())
        {
            if (wire.Outbox is { } outbox)
            {
                var value = current[wire.Port];
                var isChanged = !value.IsSame(wire.Before)
                    && (value.Kind != ScriptKind.String || value.AsBytes() != wire.Before.AsBytes());
                wire.Before = value;
                var isEnforced = (wire.Flow & LinkFlow.Enforce) != 0 && !wire.Link!.IsCommand;
                outbox.Put(Judge(current.GetSample(wire.Port, 0)), isChanged || isEnforced);
            }
        }
    }

    private string? FindTrouble()
    {
        foreach (var wire in wires)
        {
            if (wire.Outbox?.Trouble is { } trouble)
            {
                return $"{wire.Link!.Address} is not written. {trouble}";
            }
        }

        return null;
    }

    // A command that waited through a stop could set equipment in motion days later, so it is dropped, and that is said.
    private void Flush(CancellationToken patience)
    {
        foreach (var wire in wires)
        {
            while (wire.Outbox is { IsSending: true } && !patience.IsCancellationRequested)
            {
                Thread.Sleep(1);
            }

            if (wire.Outbox?.Clear() == true)
            {
                owner.Log(Severity.Warning, $"Stopped before the last value for {wire.Link!.Address} was delivered.");
            }
        }
    }

    private record struct PortWire(int Port, PortLink? Link, LinkFlow Flow, Outbox? Outbox)
    {
        /// <summary>What the port held when it was last in step with the link.</summary>
        public ScriptValue Before { get; set; }

        public bool IsKnown { get; set; }
    }
}
