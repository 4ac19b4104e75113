namespace Ferrule.Kernel;

/// <summary>A turn under an archive's feed lock, for changing its recordings from outside the value path.</summary>
internal readonly ref struct FeedScope(Lock held)
{
    public SampleStage Stage { get; } = SampleStage.OfThisThread;

    public void Dispose()
    {
        try
        {
            Stage.Deliver();
        }
        finally
        {
            held.Exit();
        }
    }
}
