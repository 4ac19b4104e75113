namespace Ferrule.Kernel;

/// <summary>
/// Marks the thread on which a write of a person or a client begins. Links pass a write on in their own name, so the tag at the
/// end of the chain could not otherwise tell it from the frequent writes of logic, which must not wait for the disk, nor know
/// whose it is.
/// </summary>
internal readonly ref struct ClientWrite
{
    [ThreadStatic]
    private static bool isUnderWay;

    [ThreadStatic]
    private static Caller? writer;

    private readonly bool wasUnderWay;
    private readonly Caller? writerBefore;

    /// <summary>Begins the mark, if the writer is a client. A write that is marked already stays so.</summary>
    public ClientWrite(bool isClient)
    {
        wasUnderWay = isUnderWay;
        writerBefore = writer;
        isUnderWay |= isClient;
    }

    /// <summary>Begins the mark for a person or a client; null is logic.</summary>
    public ClientWrite(Caller? person)
        : this(isClient: person is not null) => writer = person ?? writerBefore;

    public static bool IsUnderWay => isUnderWay;

    /// <summary>Whose write is under way, if that is known.</summary>
    public static Caller? Writer => writer;

    public void Dispose()
    {
        isUnderWay = wasUnderWay;
        writer = writerBefore;
    }
}
