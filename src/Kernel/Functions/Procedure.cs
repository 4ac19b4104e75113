namespace Ferrule.Kernel;

/// <summary>A compiled procedure. It is immutable and shared: each of its users keeps a <see cref="Frame"/> of its own.</summary>
public abstract class Procedure
{
    private readonly Dictionary<string, int> indexes = [];

    /// <summary>Takes the ports and the limits from the source.</summary>
    protected Procedure(ProcedureSource source)
    {
        Source = source;
        Ports = [.. source.Ports];
        Types = [.. Ports.Select(port => port.Type)];
        Defaults = [.. Ports.Select(port => ScriptValue.FromText(port.Default).ConvertTo(port.Type))];
        for (var index = Ports.Count - 1; index >= 0; index--)
        {
            indexes[Ports[index].Id] = index;
            Result = Ports[index].Modes.HasFlag(PortModes.Return) ? index : Result;
        }

        Parameters = [.. Enumerable.Range(0, Ports.Count).Where(index => index != Result)];
        Outputs = [.. Enumerable.Range(0, Parameters.Length).Where(position => Ports[Parameters[position]].IsOutput)];
    }

    /// <summary>What the procedure was compiled from.</summary>
    public ProcedureSource Source { get; }

    /// <summary>The IO table. A frame's values have the same indexes.</summary>
    public IReadOnlyList<Port> Ports { get; }

    /// <summary>The index of the port that holds the result, or -1.</summary>
    public int Result { get; } = -1;

    internal DataType[] Types { get; }

    internal ScriptValue[] Defaults { get; }

    /// <summary>The port that each argument of a call fills.</summary>
    internal int[] Parameters { get; }

    /// <summary>The positions of the arguments that a call writes back.</summary>
    internal int[] Outputs { get; }

    /// <summary>Makes a procedure of a .NET method, which reads and writes its frame.</summary>
    internal static Procedure Native(ProcedureSource source, Action<Frame> body) => new NativeProcedure(source, body);

    /// <summary>The index of the port with this id, or -1.</summary>
    public int IndexOf(string id) => indexes.GetValueOrDefault(id, -1);

    /// <summary>Makes a frame whose ports hold their defaults.</summary>
    /// <param name="previous">A frame of an earlier version, whose user, cancellation and values are carried over by id.</param>
    public Frame CreateFrame(Frame? previous = null)
    {
        var frame = NewFrame();
        for (var index = 0; index < Ports.Count; index++)
        {
            var old = previous?.Procedure.IndexOf(Ports[index].Id) ?? -1;
            frame[index] = old >= 0 && !IsBlank(previous!, old) ? previous![old] : DefaultOf(index);
        }

        if (previous is not null)
        {
            frame.User = previous.User;
            frame.IsViewOnly = previous.IsViewOnly;
            frame.Cancellation = previous.Cancellation;
        }

        return frame;
    }

    /// <summary>A frame of this version: the one given if it is, or else a new one that takes over its values.</summary>
    public Frame Adopt(Frame? frame) => frame?.Procedure == this ? frame : CreateFrame(frame);

    /// <summary>A port's default. An object is made afresh, since procedures change objects in place.</summary>
    internal ScriptValue DefaultOf(int index) =>
        Types[index] == DataType.Object ? ScriptValue.FromText(Ports[index].Default).ConvertTo(DataType.Object) : Defaults[index];

    /// <summary>Makes the language's kind of frame.</summary>
    protected abstract Frame NewFrame();

    // A row is added first and given its type and default afterwards, which a frame made in between must not miss.
    private static bool IsBlank(Frame frame, int index) =>
        frame.Procedure.Ports[index].Default.Length == 0 && frame[index].IsSame(frame.Procedure.Defaults[index]);

    private sealed class NativeProcedure(ProcedureSource source, Action<Frame> body) : Procedure(source)
    {
        protected override Frame NewFrame() => new NativeFrame(this, body);
    }

    private sealed class NativeFrame(Procedure procedure, Action<Frame> body) : Frame(procedure)
    {
        protected override void Execute() => body(this);
    }
}
