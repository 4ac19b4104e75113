namespace Ferrule.Kernel;

/// <summary>Gets a copy of every sample of a controller, with the controller's publish lock held.</summary>
internal interface ISampleFollower
{
    /// <summary>A present value, and the time at which history has it.</summary>
    void AddPresent(Tag tag, in Sample sample, long recordedAt);

    /// <summary>A sample that goes only to history.</summary>
    void AddPast(Tag tag, in Sample sample);
}
