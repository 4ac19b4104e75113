using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>
/// One user's state of a <see cref="Kernel.Procedure"/>: the values of its ports and variables, which last from run to run.
/// Numbers are read and written by index without allocating. A frame runs on one thread at a time; other threads may read it.
/// </summary>
public abstract partial class Frame
{
    private readonly DataType[] types;

    /// <summary>Makes room for the ports, followed by the language's own variables.</summary>
    protected Frame(Procedure procedure, int extraNumbers = 0, int extraValues = 0)
    {
        Procedure = procedure;
        types = procedure.Types;
        Numbers = new long[types.Length + extraNumbers];
        Values = new ScriptValue[types.Length + extraValues];
    }

    /// <summary>The procedure that the frame runs.</summary>
    public Procedure Procedure { get; }

    /// <summary>The user with whose rights the procedure acts.</summary>
    public string User { get; set; } = SecuritySubsystem.Root;

    /// <summary>Who rights checks and audit messages take the run for.</summary>
    public Caller Caller => Origin.User == User && !IsViewOnly ? Origin : new(User, Origin.Origin) { IsViewOnly = IsViewOnly };

    /// <summary>Whether the run is for a login that may only view.</summary>
    internal bool IsViewOnly { get; set; }

    // What a called function does is the doing of the outermost procedure.
    private Caller Origin => caller?.Origin ?? Procedure.Source.Author;

    /// <summary>
    /// The bits of each boolean, integer and real port, at its index, with the markers of <see cref="ScriptValue"/>.
    /// </summary>
    protected long[] Numbers { get; }

    /// <summary>The value of each string and object port, at its index.</summary>
    protected ScriptValue[] Values { get; }

    /// <summary>A port's value. Setting it converts to the port's type, and NaN becomes 0.</summary>
    public ScriptValue this[int index]
    {
        get => types[index] switch
        {
            DataType.Real => BitConverter.Int64BitsToDouble(Numbers[index]),
            DataType.Integer => Numbers[index],
            DataType.Boolean => ScriptValue.FromTruth(Numbers[index]),
            _ => Values[index],
        };
        set
        {
            switch (types[index])
            {
                case DataType.Real:
                    Numbers[index] = RealBits(value.AsReal());
                    break;
                case DataType.Integer:
                    Numbers[index] = value.AsInteger();
                    break;
                case DataType.Boolean:
                    Numbers[index] = value.AsTruth();
                    break;
                default:
                    Values[index] = value.ConvertTo(types[index]);
                    break;
            }
        }
    }

    /// <summary>A port's value as a real; <see cref="ScriptValue.NoReal"/> if it has none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double GetReal(int index) =>
        types[index] == DataType.Real ? BitConverter.Int64BitsToDouble(Numbers[index]) : this[index].AsReal();

    /// <summary>A port's value as a sample, which is bad if the port holds "no value".</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Sample GetSample(int index, long time)
    {
        var type = types[index];
        var bits = Numbers[index];
        var plain = type == DataType.Real
            ? BitConverter.Int64BitsToDouble(bits) != ScriptValue.NoReal
            : type == DataType.Integer && bits != ScriptValue.NoInteger;
        return plain ? new Sample(time, Value.FromBits(type, bits)) : this[index].ToSample(time);
    }

    /// <summary>Sets a port from a sample; a bad one gives "no value".</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetSample(int index, in Sample sample)
    {
        var value = sample.Value;
        if (types[index] == DataType.Real && sample.HasValue && value.Type <= DataType.Real)
        {
            Numbers[index] = RealBits(value.Type == DataType.Real ? BitConverter.Int64BitsToDouble(value.Bits) : value.Bits);
        }
        else
        {
            this[index] = ScriptValue.FromSample(sample);
        }
    }

    /// <summary>Runs the procedure as a function: arguments fill the ports, and outputs are written back to them.</summary>
    /// <returns>The value of the result port; null if there is none.</returns>
    public ScriptValue Call(ScriptArguments arguments)
    {
        var parameters = Procedure.Parameters;
        for (var position = 0; position < parameters.Length; position++)
        {
            var port = parameters[position];
            this[port] = position < arguments.Count ? arguments[position] : Procedure.DefaultOf(port);
        }

        RunWithin(arguments.Frame);
        foreach (var position in Procedure.Outputs)
        {
            arguments.Write(position, this[parameters[position]]);
        }

        return Procedure.Result < 0 ? default : this[Procedure.Result];
    }

    /// <summary>Calls a method of <c>SYS</c> with this run's rights and limits.</summary>
    public ScriptValue CallSystem(string method, params ScriptValue[] arguments) =>
        Procedure.Source.Root.Call(method, new(this, arguments));

    /// <summary>Runs the procedure's statements.</summary>
    protected abstract void Execute();

    private static long RealBits(double value) => double.IsNaN(value) ? 0 : BitConverter.DoubleToInt64Bits(value);

    /// <summary>Asks the processor to fetch what a run reads of the frame.</summary>
    internal void PrefetchPorts()
    {
        Prefetch.Of(Numbers, lines: 3);
        Prefetch.Of(Values, lines: 6);
    }
}
