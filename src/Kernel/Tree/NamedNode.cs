namespace Ferrule.Kernel;

/// <summary>A stored node that users name and describe.</summary>
public abstract class NamedNode : ActiveNode
{
    /// <summary>The name that people see; empty means the id.</summary>
    [Setting("NAME", "Name", Translatable = true, Live = true)]
    public virtual string Name { get; set; } = "";

    /// <summary>What the node is for.</summary>
    [Setting("DESCR", "Description", Multiline = true, Translatable = true, Live = true)]
    public virtual string Description { get; set; } = "";

    /// <inheritdoc/>
    public override string Title => Name.Length > 0 ? Name : Id;
}
