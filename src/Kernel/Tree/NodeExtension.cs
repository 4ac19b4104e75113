namespace Ferrule.Kernel;

/// <summary>
/// Adds one concern to a node without being part of its class. It declares <see cref="SettingAttribute"/> properties and
/// <see cref="ServiceAttribute"/> methods as a node does, and they are stored, shown and answered as the node's own.
/// </summary>
internal abstract class NodeExtension
{
    public IReadOnlyList<Setting> Settings => field ??= Setting.OfExtension(this);

    /// <summary>Adds to the node's page.</summary>
    public virtual void Describe(Page page)
    {
    }

    /// <summary>Called after any setting of the node has been changed while the station runs.</summary>
    public virtual void OnSettingChanged(string column)
    {
    }
}
