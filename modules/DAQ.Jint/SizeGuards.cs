using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Ferrule.Modules.Jint;

/// <summary>
/// Checks sizes ahead of the built-ins that would allocate a gigabyte in one step, before any limit is looked at. An engine gets
/// only the guards for names that its text mentions; what gets round them is caught at the next statement.
/// </summary>
internal sealed class SizeGuards(Bridge bridge)
{
    private static readonly string[] Buffers = ["ArrayBuffer", "SharedArrayBuffer"];

    private static readonly string[] TypedArrays =
    [
        "Int8Array", "Uint8Array", "Uint8ClampedArray", "Int16Array", "Uint16Array", "Int32Array", "Uint32Array",
        "Float16Array", "Float32Array", "Float64Array", "BigInt64Array", "BigUint64Array",
    ];

    private Engine Engine => bridge.Engine;

    public void Install()
    {
        GuardMethod("String", "repeat", (text, given) => CheckText(LengthOf(text) * TypeConverter.ToNumber(given.At(0))));
        GuardMethod("String", "padStart", (_, given) => CheckText(TypeConverter.ToNumber(given.At(0))));
        GuardMethod("String", "padEnd", (_, given) => CheckText(TypeConverter.ToNumber(given.At(0))));
        GuardMethod("String", "concat", (text, given) => CheckRoom(sizeof(char) * given.Append(text).Sum(LengthOf)));
        GuardMethod("String", "replaceAll", (text, given) => CheckRoom(sizeof(char) * ReplacedLength(text, given)));
        GuardMethod("Array", "join", (array, given) => CheckRoom(sizeof(char) * JoinedLength(array, given.At(0))));
        foreach (var method in (string[])["resize", "transfer", "transferToFixedLength"])
        {
            GuardMethod("ArrayBuffer", method, (_, given) => CheckRoom(TypeConverter.ToNumber(given.At(0))));
        }

        GuardMethod("SharedArrayBuffer", "grow", (_, given) => CheckRoom(TypeConverter.ToNumber(given.At(0))));
        foreach (var name in Buffers.Where(bridge.Procedure.Mentions))
        {
            GuardConstructor(name, TypeConverter.ToNumber);
        }

        foreach (var name in TypedArrays.Where(bridge.Procedure.Mentions))
        {
            var bytesPerElement = Engine.Global.Get(name).Get("BYTES_PER_ELEMENT").AsNumber();
            GuardConstructor(name, source => bytesPerElement * ElementsIn(source));
        }
    }

    private static double LengthOf(JsValue text) => text is JsString known ? known.Length : 0;

    private static double ReplacedLength(JsValue text, JsValue[] given)
    {
        if (text is not JsString || given is not [JsString pattern, JsString replacement, ..])
        {
            return 0;
        }

        var matches = pattern.Length == 0 ? LengthOf(text) : text.ToString().AsSpan().Count(pattern.ToString());
        return matches * replacement.Length;
    }

    private static double JoinedLength(JsValue array, JsValue separator) =>
        array is JsArray items ? items.Sum(LengthOf) + (items.Length * LengthOf(separator)) : 0;

    // A buffer has no "length", and a view of it allocates nothing.
    private static double ElementsIn(JsValue source) => TypeConverter.ToNumber(source.IsObject() ? source.Get("length") : source);

    private static void CheckText(double length) => ByteText.CheckLength((long)length);

    private void CheckRoom(double bytes) => bridge.Frame.CheckRoom((long)bytes);

    private ObjectInstance PrototypeOf(string type) => Engine.Global.Get(type).Get("prototype").AsObject();

    private void GuardMethod(string type, string method, Action<JsValue, JsValue[]> check)
    {
        if (!bridge.Procedure.Mentions(method))
        {
            return;
        }

        var prototype = PrototypeOf(type);
        var standard = prototype.Get(method);
        prototype.Set(method, new ClrFunction(Engine, method, (self, given) =>
        {
            check(self, given);
            return standard.Call(self, given);
        }));
    }

    private void GuardConstructor(string name, Func<JsValue, double> bytesFor)
    {
        var construct = Engine.Global.Get("Reflect").Get("construct");
        var traps = new JsObject(Engine);
        traps.Set("construct", new ClrFunction(Engine, "construct", (_, trapped) =>
        {
            CheckRoom(bytesFor(trapped[1].Get(0)));
            return construct.Call(JsValue.Undefined, trapped);
        }));
        var guarded = Engine.Construct("Proxy", Engine.Global.Get(name), traps);
        PrototypeOf(name).Set("constructor", guarded);
        Engine.Global.Set(name, guarded);
    }
}
