namespace Ferrule.Kernel;

/// <summary>Tells the lower layers what a caller may see and change.</summary>
internal interface IRights
{
    /// <summary>The name of the user, and of the group, that may do everything.</summary>
    const string Root = "root";

    bool Allows(Caller caller, string group, string? owner = null);

    bool IsConfined(Caller caller);

    bool Sees(Caller caller, Node node);

    bool Sees(Caller caller, Node node, PageElement element);

    bool Sees(Caller caller, Message message);
}

/// <summary>
/// A module's node that users who are confined to their areas may see. All others are hidden from them, with all
/// that is inside. They get its name, and those of its services that declare <see cref="ServiceAttribute.FollowsAreas"/>.
/// </summary>
public interface IFollowsAreas
{
    /// <summary>Whether a confined caller may know of the node.</summary>
    bool IsVisibleTo(Caller caller);
}
