namespace Ferrule.Kernel;

/// <summary>A node with methods of its own for procedures, beside those that the kernel gives it.</summary>
public interface IScriptable
{
    /// <summary>Calls a method. The procedure's thread may block, within the limits of its frame.</summary>
    /// <returns>The result, or null if the node has no such method.</returns>
    ScriptValue? Call(string method, ScriptArguments arguments);
}
