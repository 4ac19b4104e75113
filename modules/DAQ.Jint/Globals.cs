using Jint;
using Jint.Native;
using Jint.Runtime;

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
        new SizeGuards(bridge).Install();
    }
}
