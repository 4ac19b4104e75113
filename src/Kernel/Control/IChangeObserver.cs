namespace Ferrule.Kernel;

/// <summary>Is told of the control requests that change the project.</summary>
internal interface IChangeObserver
{
    /// <summary>
    /// Called before the change, while the request has not yet been overwritten by its reply. Returns what to do if the change
    /// succeeds, or null.
    /// </summary>
    Action? BeforeChange(Node node, string field, Request request);

    /// <summary>Called after a change that came by another door, with the requests that would make it.</summary>
    void AfterDirectChange(Node node, string field, IEnumerable<XElement> requests, Caller caller);
}
