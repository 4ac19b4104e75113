using Jint;
using Jint.Native;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Ferrule.Modules.Jint;

/// <summary>The global names that a procedure has beside its ports and those of standard JavaScript.</summary>
internal static class Globals
{
    public static void Define(Bridge bridge)
    {
        var engine = bridge.Engine;
        void Function(string name, Func<JsValue, JsValue> body) =>
            engine.SetValue(name, bridge.Function(name, given => body(given.At(0))));

        engine.SetValue("SYS", bridge.ToJavaScript(bridge.Procedure.Source.Root));
        engine.SetValue("state", new JsObject(engine));
        Function("hasValue", value => value.IsObject() || !bridge.ToScript(value).IsNoValue);
        Function("ref", value => new Bridge.Reference(engine, value));
        Function("bytes", value => engine.Intrinsics.Uint8Array.Construct(bridge.ToScript(value).ToArray()));
        LimitLength(bridge, "repeat", (length, count) => length * count);
        LimitLength(bridge, "padStart", (_, total) => total);
        LimitLength(bridge, "padEnd", (_, total) => total);
    }

    // Jint would make a string of a gigabyte in one step, before any limit is looked at.
    private static void LimitLength(Bridge bridge, string method, Func<double, double, double> resultLength)
    {
        if (!bridge.Procedure.Calls(method))
        {
            return;
        }

        var engine = bridge.Engine;
        var prototype = engine.Global.Get("String").Get("prototype").AsObject();
        var standard = prototype.Get(method);
        prototype.Set(method, new ClrFunction(engine, method, (text, given) =>
        {
            ByteText.CheckLength((long)resultLength(TypeConverter.ToString(text).Length, TypeConverter.ToNumber(given.At(0))));
            return standard.Call(text, given);
        }));
    }
}
