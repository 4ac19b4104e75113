using System.Collections.Immutable;

namespace Ferrule.Kernel;

// Reading and writing ports from outside. A write never waits for a run, so procedures that write to each other cannot
// deadlock; one that comes during a run is kept as mail, so the run cannot overwrite it unseen.
public abstract partial class Calculation
{
    /// <summary>The id of the thread that is using the frame, or 0.</summary>
    private int user;
    private volatile ImmutableDictionary<string, ScriptValue>? mail;
    private volatile bool hasUnseenWrites;
    private volatile bool needsReview;

    /// <summary>Whether a port has been set from outside since the last run.</summary>
    internal bool HasUnseenWrites => hasUnseenWrites || mail is not null;

    /// <summary>A port's value as the next run will find it; its default if the version that ran last lacks the port.</summary>
    public ScriptValue Read(Port port)
    {
        if (mail is { } letters && letters.TryGetValue(port.Id, out var value))
        {
            return value.ConvertTo(port.Type);
        }

        var current = frame;
        return current.Procedure.IndexOf(port.Id) is >= 0 and var index
            ? current[index]
            : ScriptValue.FromText(port.Default).ConvertTo(port.Type);
    }

    /// <summary>Sets a port as logic does: at once, or before the next run if one is under way.</summary>
    public void Write(string id, ScriptValue value)
    {
        var thread = Environment.CurrentManagedThreadId;
        var holder = Interlocked.CompareExchange(ref user, thread, 0);
        try
        {
            hasUnseenWrites = true;
            if ((holder == thread || (holder == 0 && mail is null)) && frame.Procedure.IndexOf(id) is >= 0 and var index)
            {
                frame[index] = value;
            }
            else
            {
                Post(id, value);
            }
        }
        finally
        {
            if (holder == 0)
            {
                Exit();
            }
        }
    }

    /// <summary>
    /// Sets a port for a write to a tag that shows it. Call it first thing in the parameter's <c>WriteAsync</c>. What a person or
    /// a client writes takes effect only once it is on disk.
    /// </summary>
    public ValueTask WriteAsync(string id, ScriptValue value)
    {
        if (ClientWrite.IsUnderWay)
        {
            DemandReachable(id);
            return WriteAsync([new(id, value)]);
        }

        Write(id, value);
        return default;
    }

    /// <summary>Sets ports for a client, once they are on disk. If they cannot be stored it throws, and sets none.</summary>
    public ValueTask WriteAsync(IEnumerable<KeyValuePair<string, ScriptValue>> values)
    {
        if (Keeper is not null)
        {
            return Keeper.WriteAsync(values);
        }

        foreach (var (id, value) in values)
        {
            Write(id, value);
        }

        return default;
    }

    /// <summary>Sets a port to the value that a user has just given it in the project, which replaces its state.</summary>
    public void TakeEdit(string id, ScriptValue value)
    {
        Keeper?.TakeEdit(id);
        Write(id, value);
    }

    /// <summary>Answers a service that lists the ports, each as an element of the given name.</summary>
    public void GetValues(Request request, string element) => request.Xml.ReplaceNodes(
        Procedure.Ports.Select(port => new XElement(element, new XAttribute("id", port.Id), Read(port).ToString())));

    /// <summary>
    /// Answers a service that sets ports. All are checked first, so that a misspelt one leaves the others alone.
    /// </summary>
    public void SetValues(Request request, string element)
    {
        var procedure = Procedure;
        List<KeyValuePair<string, ScriptValue>> given = [];
        foreach (var item in request.Xml.Elements(element))
        {
            var id = (string?)item.Attribute("id") ?? "";
            var index = procedure.IndexOf(id);
            if (index < 0)
            {
                throw new FerruleException($"{owner.Path} has no IO '{FieldText.Shorten(id)}'.");
            }

            if (id != "this")
            {
                given.Add(new(id, ScriptValue.Parse(item.Value, procedure.Ports[index].Type)));
            }
        }

        if (request.Caller.IsAutomatic)
        {
            given.ForEach(each => Write(each.Key, each.Value));
        }
        else
        {
            WriteAsync(given).Wait();
        }

        // Without state, only a save can keep them.
        if (Keeper is null)
        {
            owner.MarkModified();
        }
    }

    internal bool HasMail(string id) => mail?.ContainsKey(id) == true;

    internal void ReviewNextRun() => needsReview = true;

    /// <summary>
    /// Has the keeper collect the ports now, or else at the end of the run that is under way or about to see a write.
    /// </summary>
    internal void CollectBetweenRuns()
    {
        var waitsForRun = hasUnseenWrites && hasStarted && !needsReview;
        if (waitsForRun || Interlocked.CompareExchange(ref user, Environment.CurrentManagedThreadId, 0) != 0)
        {
            needsReview = true;
            return;
        }

        try
        {
            // Without runs, as on a standby, nothing else would take the mail. That for a new port waits for the new version.
            if (mail is { } letters && letters.Keys.All(id => frame.Procedure.IndexOf(id) >= 0))
            {
                hasUnseenWrites = true;
                TakeMail();
            }

            Keeper!.Collect(frame, hasUnseenWrites);
        }
        finally
        {
            Exit();
        }
    }

    /// <summary>
    /// Follows an edit on a standby, which makes no runs. Left to the first run after a handover, a changed default would replace
    /// what has been written since the edit, and a new port would have nothing of the other station's.
    /// </summary>
    internal void TakeLatestVersion()
    {
        var hasEntered = false;
        try
        {
            if (isEnded || Latest == frame.Procedure)
            {
                return;
            }

            using var patience = new CancellationTokenSource(StopPatience);
            hasEntered = Enter(patience.Token);
            if (hasEntered)
            {
                TakeMail();
                Bind(Latest);
                owner.Station.RefreshStandbys();
            }
        }
        catch (FerruleException)
        {
            // The first run reports it.
        }
        finally
        {
            if (hasEntered)
            {
                Exit();
            }
        }
    }

    private void Review(Frame current)
    {
        hasUnseenWrites = false;
        if (needsReview)
        {
            needsReview = false;
            Keeper?.Review(current);
        }
    }

    /// <summary>Hands the last values to the state. A run that will not end is not waited for.</summary>
    private void CollectLast()
    {
        if (Keeper is null)
        {
            return;
        }

        using var patience = new CancellationTokenSource(StopPatience);
        var hasEntered = Enter(patience.Token);
        try
        {
            if (hasEntered || user == Environment.CurrentManagedThreadId)
            {
                TakeMail();
                Keeper.Collect(frame, hasUnseenWrites);
            }
        }
        finally
        {
            Keeper.Release();
            if (hasEntered)
            {
                Exit();
            }
        }
    }

    /// <summary>Takes the frame. Fails if this thread has it already, as when a procedure stops its own controller.</summary>
    private bool Enter(CancellationToken cancellation)
    {
        var thread = Environment.CurrentManagedThreadId;
        var spinner = default(SpinWait);
        while (Interlocked.CompareExchange(ref user, thread, 0) is not 0 and var holder)
        {
            if (holder == thread || cancellation.IsCancellationRequested)
            {
                return false;
            }

            spinner.SpinOnce();
        }

        return true;
    }

    private void Exit() => Volatile.Write(ref user, 0);

    private void Post(string id, ScriptValue value)
    {
        ImmutableDictionary<string, ScriptValue>? before;
        do
        {
            before = mail;
        }
        while (Interlocked.CompareExchange(ref mail, (before ?? []).SetItem(id, value), before) != before);
    }

    // The mail is cleared only after it is in the frame, so a reader finds a written value in one or the other.
    private void TakeMail()
    {
        while (mail is { } letters)
        {
            foreach (var (id, value) in letters)
            {
                Serve(frame, frame.Procedure.IndexOf(id), value);
            }

            Interlocked.CompareExchange(ref mail, null, letters);
        }
    }
}
