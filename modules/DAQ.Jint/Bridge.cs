using System.Runtime.CompilerServices;
using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Ferrule.Modules.Jint;

/// <summary>
/// Carries values between an engine and the user API. Plain objects and arrays are copied, the API's objects are wrapped, and
/// no .NET object is ever exposed. "No value" is NaN for a number, so that it spreads through arithmetic, and null otherwise.
/// </summary>
internal sealed class Bridge(Engine engine, Frame frame)
{
    private const int MaxDepth = 200;
    private const double LargestExactInteger = 1L << 53;

    // Weak at both ends: a wrapper leads back to this table, so a key that lasts, such as SYS, would keep the engine for ever.
    private readonly ConditionalWeakTable<ScriptObject, WeakReference<JsValue>> wrappers = [];

    // These are kept, because each has the variables of its function, which last from call to call.
    private readonly Dictionary<IScriptFunction, JsValue> functions = [];

    public Engine Engine => engine;

    public Frame Frame => frame;

    public JavaScriptProcedure Procedure => (JavaScriptProcedure)frame.Procedure;

    public JsValue ToJavaScript(ScriptValue value, int depth = 0) => value.Kind switch
    {
        ScriptKind.Null => JsValue.Undefined,
        ScriptKind.Real or ScriptKind.Integer => value.IsNoValue ? double.NaN : value.AsReal(),
        _ when value.IsNoValue => JsValue.Null,
        ScriptKind.Boolean => value.IsTrue,
        ScriptKind.String => LosslessText.Decode(value),
        _ when value.Object is ScriptArray || value.Object!.GetType() == typeof(ScriptObject) =>
            Copy(value.Object, Deeper(depth)),
        _ when value.Object is IScriptFunction function => Wrap(function),
        _ => Wrap(value.Object!),
    };

    public ScriptValue ToScript(JsValue value, int depth = 0) => value switch
    {
        JsNumber when value.AsNumber() is var number => double.IsNaN(number) ? ScriptValue.NoReal
            : double.IsInteger(number) && Math.Abs(number) <= LargestExactInteger ? (ScriptValue)(long)number
            : (ScriptValue)number,
        JsBoolean => value.AsBoolean(),
        JsString => LosslessText.Encode(value.ToString()),
        JsBigInt => (long)(ulong)(TypeConverter.ToBigInt(value) & ulong.MaxValue),
        HostObject host => host.Target,
        Reference reference => ToScript(reference.Get("value"), Deeper(depth)),
        JsDate date => date.DateValue / 1000,
        _ when value.IsUint8Array() => ScriptValue.FromBytes(value.AsUint8Array()),
        ObjectInstance other => Copy(other, Deeper(depth)),
        _ => ScriptValue.NoReal,
    };

    /// <summary>
    /// Converts for an assignment to a port, by JavaScript's rules: text that is no number gives "no value", not 0.
    /// </summary>
    public ScriptValue ToPort(JsValue value, DataType type) => type switch
    {
        _ when value.IsNull() || value.IsUndefined() || (value.IsNumber() && double.IsNaN(value.AsNumber())) =>
            ScriptValue.NoReal,
        DataType.Boolean => TypeConverter.ToBoolean(value),
        DataType.Integer or DataType.Real when value is not (JsNumber or JsBigInt) => ToScript(TypeConverter.ToNumber(value)),
        DataType.String when value is not HostObject && !value.IsUint8Array() =>
            LosslessText.Encode(TypeConverter.ToString(value)),
        _ => ToScript(value),
    };

    /// <summary>A JavaScript function whose failures are errors that the procedure can catch; a broken limit is not.</summary>
    public ClrFunction Function(string name, Func<JsValue[], JsValue> body) => new(engine, name, (_, given) =>
    {
        try
        {
            frame.CheckLimits();
            return body(given);
        }
        catch (FerruleException error) when (error is not ProcedureAbortedException)
        {
            throw new JavaScriptException(engine.Intrinsics.Error, error.Message);
        }
    });

    /// <summary>Calls into the user API. What it gives back through arguments reaches references and plain objects.</summary>
    public JsValue Call(JsValue[] given, Func<ScriptArguments, ScriptValue> callee)
    {
        var values = Array.ConvertAll(given, value => ToScript(value));
        var fields = given.Index()
            .Where(argument => argument.Item is JsObject)
            .Select(argument => (Owner: argument.Item, Copy: values[argument.Index].Object!))
            .SelectMany(each => each.Copy.Keys.Select(key => (each.Owner, each.Copy, Key: key, Before: each.Copy[key])))
            .ToArray();
        var result = callee(new(frame, values));
        foreach (var (owner, copy, key, _) in fields.Where(field => !field.Before.IsSame(field.Copy[field.Key])))
        {
            owner.Set(Name(key), ToJavaScript(copy[key]), owner);
        }

        for (var position = 0; position < given.Length; position++)
        {
            (given[position] as Reference)?.Set("value", ToJavaScript(values[position]));
        }

        return ToJavaScript(result);
    }

    private static string Name(string key) => LosslessText.Decode(ScriptValue.FromBytes(key));

    private int Deeper(int depth)
    {
        frame.Step();
        return depth < MaxDepth
            ? depth + 1
            : throw new FerruleException($"An object holds itself, or is nested more than {MaxDepth} deep.");
    }

    private JsValue Wrap(ScriptObject target)
    {
        if (!wrappers.TryGetValue(target, out var known) || !known.TryGetTarget(out var wrapper))
        {
            wrapper = new HostObject(this, target);
            wrappers.AddOrUpdate(target, new(wrapper));
        }

        return wrapper;
    }

    private JsValue Wrap(IScriptFunction function)
    {
        if (!functions.TryGetValue(function, out var wrapper))
        {
            Frame? callee = null;
            wrapper = Function("function", given => Call(given, (callee = function.Current.Adopt(callee)).Call));
            functions.Add(function, wrapper);
        }

        return wrapper;
    }

    private ObjectInstance Copy(ScriptObject source, int depth)
    {
        ObjectInstance copy = source is ScriptArray array
            ? new JsArray(engine, Array.ConvertAll(array.Copy(), element => ToJavaScript(element, depth)))
            : new JsObject(engine);
        foreach (var key in source.Keys)
        {
            copy.CreateDataProperty(Name(key), ToJavaScript(source[key], depth));
        }

        return copy;
    }

    private ScriptObject Copy(ObjectInstance source, int depth)
    {
        if (source is JsArray array)
        {
            return new ScriptArray(array.Select(element => ToScript(element, depth)));
        }

        var copy = new ScriptObject();
        foreach (var key in source.GetOwnPropertyKeys(Types.String).Where(key => source.GetOwnProperty(key).Enumerable))
        {
            copy[LosslessText.Encode(key.ToString()).AsBytes()] = ToScript(source.Get(key), depth);
        }

        return copy;
    }

    /// <summary>What <c>ref(x)</c> makes: a box for an argument that a call writes back.</summary>
    public sealed class Reference : ObjectInstance
    {
        public Reference(Engine engine, JsValue value)
            : base(engine) => FastSetDataProperty("value", value.IsUndefined() ? 0 : value);
    }
}
