namespace Ferrule.Kernel;

/// <summary>
/// Marks the thread on which a write of a person or a client begins. Links pass a write on in their own name, so the tag at the
/// end of the chain could not otherwise tell it from the frequent writes of logic, which must not wait for the disk.
/// </summary>
internal readonly ref struct ClientWrite
{
    [ThreadStatic]
    private static bool isUnderWay;

    private readonly bool wasUnderWay;

    /// <summary>Begins the mark, if the writer is a client. A write that is marked already stays so.</summary>
    public ClientWrite(bool isClient)
    {
        wasUnderWay = isUnderWay;
        isUnderWay |= isClient;
    }

    public static bool IsUnderWay => isUnderWay;

    public void Dispose() => isUnderWay = wasUnderWay;
}
