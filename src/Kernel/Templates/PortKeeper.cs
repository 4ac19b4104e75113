namespace Ferrule.Kernel;

/// <summary>
/// Keeps the ports of a calculation in the station's state. Runs pay nothing for it: the store collects what has changed every
/// few seconds, between two runs. Only the run that follows a client's write is looked at, since it may take the value back.
/// </summary>
internal sealed class PortKeeper : IStateHolder
{
    private static readonly TimeSpan TakeBackTimeout = TimeSpan.FromSeconds(2);

    private readonly Calculation calculation;
    private readonly Node owner;
    private readonly StateTable table;
    private readonly NodeState state;
    private Procedure procedure;
    private KeptPort[] ports = [];

    /// <summary>The clients' writes that no run has seen yet, by port.</summary>
    private Dictionary<string, UnseenWrite>? unseen;

    /// <summary>Gives the ports their values from the state.</summary>
    public PortKeeper(Calculation calculation, Node owner, Frame frame)
    {
        this.calculation = calculation;
        this.owner = owner;
        table = Store.Table;
        procedure = frame.Procedure;
        lock (table.Gate)
        {
            state = table.GetOrAdd(owner.Path);
            state.Holder = this;
            Bind(frame);
        }
    }

    private StateStore Store => owner.Station.State;

    /// <summary>Follows a new version or new links. A port whose default has changed takes it. Hold the frame.</summary>
    public void Bind(Frame frame)
    {
        lock (table.Gate)
        {
            List<KeptPort> bound = [];
            foreach (var (index, port) in frame.Procedure.Ports.Index())
            {
                if (DefaultOf(port) is { } projectDefault)
                {
                    var known = Find(port.Id);
                    bound.Add(known < 0
                        ? Restore(frame, index, projectDefault)
                        : Carry(ports[known], frame, index, projectDefault));
                }
                else if (state.Entries.GetValueOrDefault(port.Id) is { Current.Exists: true } entry)
                {
                    table.Drop(entry);
                }
            }

            foreach (var gone in ports.Select(each => each.Entry).Except(bound.Select(each => each.Entry)))
            {
                Drop(gone);
            }

            procedure = frame.Procedure;
            ports = [.. bound];
        }
    }

    /// <summary>Before the first run, when it is known which tags are commands, takes back what was restored to those.</summary>
    public void DropCommands()
    {
        lock (table.Gate)
        {
            foreach (var kept in ports.Where(each => each.Entry is { Current.Exists: true }))
            {
                if (procedure.Ports[kept.Index] is var port && calculation.IsCommandPort(port))
                {
                    Drop(kept.Entry);
                    Reset(port.Id);
                }
            }
        }
    }

    /// <summary>
    /// Sets ports for a client. It ends when those that are kept are on disk, and none is set if they cannot be.
    /// </summary>
    public async ValueTask WriteAsync(IEnumerable<KeyValuePair<string, ScriptValue>> values)
    {
        List<StateChange> changes = [];
        List<KeyValuePair<string, ScriptValue>> unstored = [];
        foreach (var (id, value) in values)
        {
            if (ChangeFor(id, value) is { } change)
            {
                changes.Add(change);
            }
            else
            {
                unstored.Add(new(id, value));
            }
        }

        if (changes.Count > 0)
        {
            await Store.CommitAsync(owner, [.. changes]);
        }

        lock (table.Gate)
        {
            unstored.ForEach(each => TakeUnstored(each.Key, each.Value));
        }
    }

    public void TakeSetting(string name, ScriptValue value)
    {
        var found = Find(name);
        if (found < 0)
        {
            // The port has come with an edit that no run has taken yet.
            if (procedure.IndexOf(name) < 0)
            {
                calculation.Write(name, value);
            }

            return;
        }

        ref var kept = ref ports[found];
        var port = procedure.Ports[kept.Index];
        kept.Entry = table.GetOrAdd(state, name);
        kept.Default = DefaultOf(port) ?? kept.Default;
        if (kept.Entry.Current.Default != kept.Default)
        {
            table.Set(kept.Entry, kept.Entry.Current with { Default = kept.Default });
        }

        kept.See(value.ConvertTo(port.Type));
        Give(port, value, isStored: true);
    }

    /// <summary>On a standby, takes a setting that a client has written on the station that runs the procedure.</summary>
    public void TakeSharedSetting(Port port, ScriptValue value)
    {
        lock (table.Gate)
        {
            if (Find(port.Id) is >= 0 and var found)
            {
                Put(ref ports[found], value, isSetting: true);
            }
        }
    }

    public void Reset(string name)
    {
        if (Find(name) is >= 0 and var found)
        {
            var value = ports[found].DefaultValue(procedure.Ports[ports[found].Index].Type);
            ports[found].See(value);
            unseen?.Remove(name);
            calculation.Write(name, value);
        }
    }

    public void Rebase(string name, string projectDefault)
    {
        if (Find(name) is >= 0 and var found)
        {
            ports[found].Default = projectDefault;
        }
    }

    /// <summary>Drops a port's state, as the project has just been given a value for it.</summary>
    public void TakeEdit(string id)
    {
        lock (table.Gate)
        {
            if (Find(id) is >= 0 and var found)
            {
                Drop(ports[found].Entry);
                ports[found].Default = DefaultOf(procedure.Ports[ports[found].Index]) ?? "";
                Reset(id);
            }
        }
    }

    public void Collect() => calculation.CollectBetweenRuns();

    /// <summary>Puts the values that have changed into the table. Hold the frame.</summary>
    /// <param name="frame">The calculation's frame.</param>
    /// <param name="hasUnseenWrites">Whether something has been written to a port since the last run.</param>
    public void Collect(Frame frame, bool hasUnseenWrites)
    {
        lock (table.Gate)
        {
            if (frame.Procedure != procedure || state.Holder != this || owner.IsRemoved)
            {
                return;
            }

            foreach (ref var kept in ports.AsSpan())
            {
                var value = frame[kept.Index];
                var storable = value.Kind >= ScriptKind.String ? StorableValues.Of(value) : value;
                if (kept.Differs(storable) && MayKeep(procedure.Ports[kept.Index], value, hasUnseenWrites))
                {
                    Put(ref kept, storable, isSetting: false);
                }
            }
        }
    }

    /// <summary>
    /// Looks at what a run has made of the clients' writes. If it has taken one back, that is on disk before the run's outputs
    /// go out, since a restart would otherwise carry it out again. Hold the frame.
    /// </summary>
    public void Review(Frame frame)
    {
        var isUrgent = false;
        var isTakenBack = false;
        lock (table.Gate)
        {
            foreach (var (id, write) in unseen ?? [])
            {
                if (calculation.HasMail(id))
                {
                    calculation.ReviewNextRun();
                    continue;
                }

                unseen!.Remove(id);
                if (Find(id) is >= 0 and var found && frame.Procedure == procedure)
                {
                    var value = frame[ports[found].Index];
                    var stands = StateValue.AreEqual(value, write.Value);
                    if (stands && !write.IsStored)
                    {
                        Put(ref ports[found], value, isSetting: true);
                    }

                    isUrgent |= !stands || !write.IsStored;
                    var isAtRest = StateValue.AreEqual(value, write.Before) || !OneShots.IsRaised(value);
                    isTakenBack |= !stands && write.IsStored && isAtRest;
                }
            }

            Collect(frame, hasUnseenWrites: false);
        }

        if (isUrgent)
        {
            Store.TryFlushAsync(owner).Wait(isTakenBack ? TakeBackTimeout : TimeSpan.Zero);
        }
    }

    /// <summary>What the state holds for a port; nothing if it has its default.</summary>
    public StateValue StoredValue(string id)
    {
        lock (table.Gate)
        {
            return state.Entries.GetValueOrDefault(id)?.Current ?? default;
        }
    }

    /// <summary>Lets go of the state. The values stay in it for the node's next calculation.</summary>
    public void Release()
    {
        lock (table.Gate)
        {
            if (state.Holder == this)
            {
                state.Holder = null;
            }
        }
    }

    private string? DefaultOf(Port port) => Calculation.IsServed(port) ? null : StateStore.DefaultOf(owner, port.Id);

    private int Find(string id)
    {
        var index = procedure.IndexOf(id);
        for (var position = Math.Min(index, ports.Length - 1); position >= 0 && ports[position].Index >= index; position--)
        {
            if (ports[position].Index == index)
            {
                return position;
            }
        }

        return -1;
    }

    private KeptPort Restore(Frame frame, int index, string projectDefault)
    {
        var port = frame.Procedure.Ports[index];
        var kept = new KeptPort(index, projectDefault) { Entry = state.Entries.GetValueOrDefault(port.Id) };
        if (kept.Entry is not null && table.Resolve(kept.Entry, projectDefault) is { Exists: true } stored)
        {
            var before = frame[index];
            frame[index] = stored.Value;
            if (stored.IsSetting)
            {
                NoteUnseen(port.Id, new UnseenWrite(frame[index], before, IsStored: true));
            }
        }

        kept.See(frame[index]);
        return kept;
    }

    private KeptPort Carry(KeptPort kept, Frame frame, int index, string projectDefault)
    {
        kept.Index = index;
        if (!StateValue.IsSameDefault(kept.Default, projectDefault))
        {
            Drop(kept.Entry);
            kept.Default = projectDefault;
            frame[index] = kept.DefaultValue(frame.Procedure.Ports[index].Type);
            kept.See(frame[index]);
            unseen?.Remove(frame.Procedure.Ports[index].Id);
        }

        return kept;
    }

    /// <summary>What to store for a client's write; null for a command, a one-shot and a port that is not kept.</summary>
    private StateChange? ChangeFor(string id, ScriptValue value)
    {
        var current = calculation.Procedure;
        if (current.IndexOf(id) is >= 0 and var index)
        {
            var port = current.Ports[index];
            value = value.ConvertTo(port.Type);
            if (Calculation.IsServed(port) || calculation.IsCommandPort(port) || IsOneShot(id, value))
            {
                return null;
            }
        }

        value = value.Kind == ScriptKind.Object ? StorableValues.Of(value) : value;
        if (value.Kind == ScriptKind.Null || StateStore.DefaultOf(owner, id) is not { } projectDefault)
        {
            return null;
        }

        return new StateChange(owner, id, new StateValue(value, projectDefault, IsSetting: true));
    }

    private bool IsOneShot(string id, ScriptValue value) => OneShots.Has(calculation.Procedure, id) && OneShots.IsRaised(value);

    private void TakeUnstored(string id, ScriptValue value)
    {
        if (Find(id) is >= 0 and var found && procedure.Ports[ports[found].Index] is var port && !calculation.IsCommandPort(port))
        {
            Give(port, value, isStored: false);
            return;
        }

        calculation.Write(id, value);
    }

    private void Give(Port port, ScriptValue value, bool isStored)
    {
        var before = calculation.Read(port);
        calculation.Write(port.Id, value);
        if (port.Type != DataType.Object)
        {
            NoteUnseen(port.Id, new UnseenWrite(value.ConvertTo(port.Type), before, isStored));
        }
    }

    private void NoteUnseen(string id, UnseenWrite write)
    {
        (unseen ??= [])[id] = write;
        calculation.ReviewNextRun();
    }

    /// <summary>Not a command, a value that a write is about to replace, or a one-shot that no run has seen.</summary>
    private bool MayKeep(Port port, ScriptValue value, bool hasUnseenWrites) =>
        !calculation.IsCommandPort(port) && !calculation.HasMail(port.Id) && !(hasUnseenWrites && IsOneShot(port.Id, value));

    private void Put(ref KeptPort kept, ScriptValue value, bool isSetting)
    {
        kept.Entry ??= table.GetOrAdd(state, procedure.Ports[kept.Index].Id);
        kept.See(value);
        table.Set(kept.Entry, new StateValue(value, kept.Default, isSetting));
    }

    private void Drop(StateEntry? entry)
    {
        if (entry is { Current.Exists: true })
        {
            table.Drop(entry);
        }
    }

    private readonly record struct UnseenWrite(ScriptValue Value, ScriptValue Before, bool IsStored);
}
