namespace Ferrule.Kernel;

/// <summary>A controller's part in a group of redundant stations, as far as the controller needs to know of it.</summary>
internal interface IControllerRole
{
    /// <summary>Whether it has to start as a standby, since another station may be running it.</summary>
    bool StartsAsStandby { get; }

    bool IsStandby { get; }

    /// <summary>The controller's status while it is a standby; otherwise null.</summary>
    string? Status { get; }

    /// <summary>Begins to show the values of the station that polls.</summary>
    void StandBy();

    /// <summary>Called when the controller has stopped.</summary>
    void Reset();

    /// <summary>Called each second. It must not wait.</summary>
    void Supervise();

    /// <summary>Sends a write to the station that polls; null if that is this one.</summary>
    Task? ForwardWrite(Tag tag, Sample sample, Caller caller, CancellationToken cancellation);
}
