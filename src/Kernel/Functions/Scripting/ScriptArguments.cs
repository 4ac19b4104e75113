namespace Ferrule.Kernel;

/// <summary>The arguments of a call from a procedure.</summary>
/// <param name="frame">The run that makes the call.</param>
/// <param name="values">The values, in which the callee replaces those that it gives back.</param>
public readonly struct ScriptArguments(Frame frame, params ScriptValue[] values)
{
    /// <summary>The run that makes the call: its user and its limits.</summary>
    public Frame Frame => frame;

    /// <summary>How many arguments were given.</summary>
    public int Count => values.Length;

    /// <summary>An argument; null if it was left out.</summary>
    public ScriptValue this[int position] => position < values.Length ? values[position] : default;

    /// <summary>An argument as text.</summary>
    public string Text(int position, string absent = "") => Has(position) ? values[position].ToString() : absent;

    /// <summary>An argument as a string of bytes.</summary>
    public string Bytes(int position, string absent = "") => Has(position) ? values[position].AsBytes() : absent;

    /// <summary>An argument as an integer.</summary>
    public long Integer(int position, long absent = 0) => Has(position) ? values[position].AsInteger() : absent;

    /// <summary>An argument as a count or a position, cut to the range of <see cref="int"/>.</summary>
    public int Int32(int position, int absent = 0) => (int)Math.Clamp(Integer(position, absent), -int.MaxValue, int.MaxValue);

    /// <summary>An argument as a real.</summary>
    public double Real(int position, double absent = 0) => Has(position) ? values[position].AsReal() : absent;

    /// <summary>The moment, in <see cref="UnixTime"/>, that two arguments give as seconds and microseconds.</summary>
    public long Time(int position) => Moment(Integer(position), Integer(position + 1));

    /// <summary>Gives the microseconds of a time back through an argument, and returns its seconds.</summary>
    public long SplitTime(long time, int microseconds)
    {
        Write(microseconds, time % UnixTime.Second);
        return time / UnixTime.Second;
    }

    /// <summary>The arguments from a position on.</summary>
    public ReadOnlySpan<ScriptValue> From(int position) => values.AsSpan(Math.Min(position, values.Length));

    /// <summary>Gives a value back through an argument, if the caller passed that many.</summary>
    public void Write(int position, ScriptValue value)
    {
        if (Has(position))
        {
            values[position] = value;
        }
    }

    internal static long Moment(long seconds, long microseconds) =>
        (long)Int128.Clamp(((Int128)seconds * UnixTime.Second) + microseconds, 0, UnixTime.Max);

    private bool Has(int position) => position < values.Length;
}
