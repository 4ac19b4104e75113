using System.Collections.Immutable;

namespace Ferrule.Kernel;

// Reading and writing ports from outside. A write never waits for a run, so procedures that write to each other cannot
// deadlock; one that comes during a run is kept as mail, so the run cannot overwrite it unseen.
public abstract partial class Calculation
{
    /// <summary>The id of the thread that is using the frame, or 0.</summary>
    private int user;
    private volatile ImmutableDictionary<string, ScriptValue>? mail;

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

    /// <summary>Sets a port: at once, or before the next run if one is under way.</summary>
    public void Write(string id, ScriptValue value)
    {
        var thread = Environment.CurrentManagedThreadId;
        var holder = Interlocked.CompareExchange(ref user, thread, 0);
        try
        {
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

    /// <summary>Answers a service that lists the ports, each as an element of the given name.</summary>
    public void GetValues(Request request, string element) => request.Xml.ReplaceNodes(
        Procedure.Ports.Select(port => new XElement(element, new XAttribute("id", port.Id), Read(port).ToString())));

    /// <summary>
    /// Answers a service that sets ports. All are checked first, so that a misspelt one leaves the others alone.
    /// </summary>
    public void SetValues(Request request, string element)
    {
        var procedure = Procedure;
        var given = request.Xml.Elements(element).Select(item =>
        {
            var id = (string?)item.Attribute("id") ?? "";
            return procedure.IndexOf(id) is >= 0 and var index
                ? (Port: procedure.Ports[index], Value: ScriptValue.Parse(item.Value, procedure.Ports[index].Type))
                : throw new FerruleException($"{owner.Path} has no IO '{FieldText.Shorten(id)}'.");
        });
        given.ToList().FindAll(each => each.Port.Id != "this").ForEach(each => Write(each.Port.Id, each.Value));
        owner.MarkModified();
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
