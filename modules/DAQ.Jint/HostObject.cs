using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Descriptors;

namespace Ferrule.Modules.Jint;

/// <summary>An object of the user API in JavaScript: a node, an XMLNode, a stream.</summary>
internal sealed class HostObject(Bridge bridge, ScriptObject target) : ObjectInstance(bridge.Engine)
{
    private Dictionary<string, JsValue>? methods;

    public ScriptObject Target => target;

    public override JsValue Get(JsValue property, JsValue receiver)
    {
        if (property.IsSymbol())
        {
            return Undefined;
        }

        var name = property.ToString();
        var value = target[Key(property)];
        if (value.Kind == ScriptKind.Null && name == "toString")
        {
            return bridge.Function(name, _ => target.ToString());
        }

        // An XMLNode often has attributes called "name" and "text", which must not hide its methods.
        if ((value.Kind != ScriptKind.Null && target is not ScriptXml) || !bridge.Procedure.Calls(name))
        {
            return bridge.ToJavaScript(value);
        }

        methods ??= [];
        return methods.TryGetValue(name, out var method)
            ? method
            : methods[name] = bridge.Function(name, given => bridge.Call(given, arguments => target.Call(name, arguments)));
    }

    public override bool Set(JsValue property, JsValue value, JsValue receiver)
    {
        if (!property.IsSymbol())
        {
            target[Key(property)] = bridge.ToScript(value);
        }

        return !property.IsSymbol();
    }

    public override PropertyDescriptor GetOwnProperty(JsValue property) =>
        !property.IsSymbol() && target[Key(property)] is { Kind: not ScriptKind.Null } value
            ? new(bridge.ToJavaScript(value), PropertyFlag.ConfigurableEnumerableWritable)
            : PropertyDescriptor.Undefined;

    public override List<JsValue> GetOwnPropertyKeys(Types types = Types.String | Types.Symbol) =>
        types.HasFlag(Types.String) ? [.. target.Keys.Select(key => bridge.ToJavaScript(ScriptValue.FromBytes(key)))] : [];

    private static string Key(JsValue property) => LosslessText.Encode(property.ToString()).AsBytes();
}
