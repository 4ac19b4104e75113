namespace Ferrule.Kernel;

// What a node of a redundant controller passes to its twin on a standby.
public abstract partial class Node
{
    /// <summary>The calculation that was last made for the node.</summary>
    internal Calculation? LatestCalculation { get; set; }

    /// <summary>
    /// What a standby needs besides the tags to go on where this station leaves off, such as a total, as named texts.
    /// It is called several times a second, beside the polls. The ports of a <see cref="Calculation"/> are shared by default.
    /// </summary>
    protected internal virtual IEnumerable<KeyValuePair<string, string>> ShareState() =>
        LatestCalculation is { IsEnded: false } running ? running.StoredValues(port => port.Type != DataType.Object) : [];

    /// <summary>On a standby, takes one of the texts that <see cref="ShareState"/> gave.</summary>
    protected internal virtual void TakeSharedState(string id, string text)
    {
        if (LatestCalculation is { IsEnded: false } running && running.Procedure.IndexOf(id) is >= 0 and var index)
        {
            running.Write(id, ScriptValue.Parse(text, running.Procedure.Ports[index].Type));
        }
    }
}
