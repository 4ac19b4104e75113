namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>Finds the nodes that a program names with dotted paths.</summary>
internal static class Tree
{
    public static ScriptObject? Find(ScriptObject? node, ReadOnlySpan<string> path)
    {
        foreach (var name in path)
        {
            node = node?[ByteText.Encode(name)].Object;
        }

        return node;
    }

    public static IScriptFunction? FindFunction(ScriptObject root, IEnumerable<string> prefixes, string path) =>
        prefixes.Select(prefix => $"{prefix}.{path}").Prepend(path)
            .Select(full => Find(root, full.Split('.', StringSplitOptions.RemoveEmptyEntries)))
            .OfType<IScriptFunction>()
            .FirstOrDefault();

    public static ScriptValue ReadAttribute(Frame frame, string[] path) =>
        Find(frame.Procedure.Source.Root, path)?.Call("get", new(frame)) ?? ScriptValue.NoReal;

    public static ScriptValue WriteAttribute(Frame frame, string[] path, ScriptValue value)
    {
        var attribute = Find(frame.Procedure.Source.Root, path)
            ?? throw new FerruleException($"There is no attribute {string.Join('.', path)}.");
        attribute.Call("set", new(frame, value));
        return value;
    }
}
