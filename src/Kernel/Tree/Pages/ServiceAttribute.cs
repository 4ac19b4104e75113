namespace Ferrule.Kernel;

/// <summary>
/// Declares a method <c>void M(Request)</c> of a node as a service: a request with a form of its own and no place on the page.
/// It runs on a thread that may block, with the node leased and without the change lock.
/// </summary>
/// <param name="command">The request element's name.</param>
/// <param name="field">The field, such as <c>/serv/attr</c>.</param>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
public sealed class ServiceAttribute(string command, string field) : Attribute
{
    /// <summary>The request element's name.</summary>
    public string Command { get; } = command;

    /// <summary>The field.</summary>
    public string Field { get; } = field;

    /// <summary>Whether it changes something: it then takes the node's group and leaves an audit message.</summary>
    public bool Writes { get; init; }

    /// <summary>Whether it takes the node's group although it changes nothing.</summary>
    public bool Private { get; init; }

    /// <summary>
    /// Whether it leaves out of its answer all that lies outside the caller's areas. Any other service is refused to a user who
    /// is confined to her areas, unless she is in the node's group.
    /// </summary>
    public bool FollowsAreas { get; init; }

    /// <summary>Whether it never blocks, so that it can run on the thread that received the request.</summary>
    internal bool Quick => this is { Writes: false, Private: false, Command: "get", Field: "/serv/attr" or "/serv/val" };
}
