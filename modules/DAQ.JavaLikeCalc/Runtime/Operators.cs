using System.Runtime.CompilerServices;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>What compiled code calls where the types are known only at run time.</summary>
internal static class Operators
{
    // Copying a string this long takes time enough to look at the clock.
    private const int LongText = 1 << 16;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static ScriptValue Add(ScriptValue left, ScriptValue right, Frame frame, int line) => left.Kind switch
    {
        ScriptKind.String => Watched(left.Append(right.AsBytes()), frame),
        ScriptKind.Null => throw new FerruleException($"Line {line}: the left side of '+' is a property that does not exist."),
        ScriptKind.Object => throw new FerruleException($"Line {line}: the left side of '+' is an object."),
        _ => left.AsReal() + right.AsReal(),
    };

    public static bool Equal(ScriptValue left, ScriptValue right) =>
        left.Kind == ScriptKind.String ? left.AsBytes() == right.AsBytes() : left.AsReal() == right.AsReal();

    public static long Remainder(long left, long right) => right is 0 or -1 ? 0 : left % right;

    public static double TruthToReal(int truth) => truth == ScriptValue.NoTruth ? ScriptValue.NoReal : truth;

    public static int RealToTruth(double real) => real == ScriptValue.NoReal ? (int)ScriptValue.NoTruth : real != 0 ? 1 : 0;

    public static long PortBits(double real) => double.IsNaN(real) ? 0 : BitConverter.DoubleToInt64Bits(real);

    /// <summary>A variable cannot hold null: the copy of a missing property is "no value".</summary>
    public static ScriptValue Store(ScriptValue[] variables, int slot, ScriptValue value) =>
        variables[slot] = value.Kind == ScriptKind.Null ? ScriptValue.FromTruth(ScriptValue.NoTruth) : value;

    public static ScriptValue TypeOf(ScriptValue value) => ScriptValue.FromBytes(value.TypeName);

    public static ScriptValue Text(ScriptValue value) => value.ConvertTo(DataType.String);

    public static ScriptValue Get(ScriptValue owner, ScriptValue key)
    {
        if (owner.Object is ScriptArray array && IsIndex(key))
        {
            return array[key.AsInteger()];
        }

        var name = key.AsBytes();
        return (owner.Kind, name) switch
        {
            (ScriptKind.Object, _) => owner.Object![name],
            (ScriptKind.String, "length") => owner.Length,
            (ScriptKind.String, _) => StringMethods.CharAt(owner.AsBytes(), ByteText.ParseInteger(name, 10)),
            (ScriptKind.Integer, "MAX_VALUE") => long.MaxValue,
            (ScriptKind.Integer, "MIN_VALUE" or "NaN") => ScriptValue.NoInteger,
            (ScriptKind.Real, "MAX_VALUE") => 3.4e300,
            (ScriptKind.Real, "MIN_VALUE") => -3.4e300,
            (ScriptKind.Real, "NaN") => ScriptValue.NoReal,
            _ => default(ScriptValue),
        };
    }

    public static ScriptValue Set(ScriptValue owner, ScriptValue key, ScriptValue value)
    {
        if (owner.Object is ScriptArray array && IsIndex(key))
        {
            array[key.AsInteger()] = value;
        }
        else if (owner.Object is { } target)
        {
            target[key.AsBytes()] = value;
        }

        return value;
    }

    public static void Remove(ScriptValue owner, ScriptValue key) => owner.Object?.Remove(key.AsBytes());

    public static ScriptValue[] Keys(ScriptValue owner) =>
        [.. (owner.Object?.Keys ?? []).Select(key => ScriptValue.FromBytes(key))];

    public static ScriptValue Create(string type, ScriptValue[] arguments, Frame frame)
    {
        if (type == "Array" && arguments is [var size])
        {
            var array = new ScriptArray();
            frame.CheckLimits();
            for (var index = size.AsInteger() - 1; index >= 0; index--)
            {
                array[index] = ScriptValue.NoReal;
            }

            return array;
        }

        var given = new ScriptArguments(frame, arguments);
        return type == "Array" ? new ScriptArray(arguments)
            : type == "RegExp" ? new RegExp(given.Bytes(0), given.Bytes(1))
            : new ScriptObject();
    }

    /// <summary>Calls a method. One that is unknown or fails gives false; only a broken limit ends the run.</summary>
    public static ScriptValue CallMethod(ScriptValue owner, string method, ScriptValue[] values, Frame frame)
    {
        var arguments = new ScriptArguments(frame, values);
        try
        {
            switch (owner.Kind)
            {
                case ScriptKind.String:
                    return Watched(StringMethods.Call(Watched(owner, frame), method, arguments), frame);
                case ScriptKind.Object:
                    frame.CheckLimits();
                    return owner.Object is ScriptArray array
                        ? ArrayMethods.Call(array, method, arguments)
                        : owner.Object!.Call(method, arguments);
                default:
                    return NumberMethods.Call(owner, method, arguments);
            }
        }
        catch (FerruleException error) when (error is not ProcedureAbortedException)
        {
            return false;
        }
    }

    private static ScriptValue Watched(ScriptValue value, Frame frame)
    {
        if (value.Kind == ScriptKind.String && value.Length > LongText)
        {
            frame.CheckLimits();
        }

        return value;
    }

    private static bool IsIndex(ScriptValue key) => key.Kind is ScriptKind.Integer or ScriptKind.Real && key.AsReal() >= 0;
}
