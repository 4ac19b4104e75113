namespace Ferrule.Kernel;

/// <summary>
/// A node whose values in the <see cref="StateStore"/> replace defaults of the project, or that wants to hear of changes to them.
/// Other nodes can keep state without it.
/// </summary>
public interface IStateOwner
{
    /// <summary>
    /// The project's default for a value; null if it has none. A value is dropped when its default changes. This is called on any
    /// thread, whether or not the node is enabled.
    /// </summary>
    string? DefaultOf(string name);

    /// <summary>Called when a value has been changed by a redundant station, or dropped by the command <c>load</c>.</summary>
    void OnStateChanged(string name)
    {
    }

    /// <summary>
    /// Called when a save has stored one of <see cref="StateStore.SettingsToSave"/>, which is then the default.
    /// </summary>
    void OnSettingSaved(string name, string text)
    {
    }
}
