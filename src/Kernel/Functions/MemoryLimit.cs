namespace Ferrule.Kernel;

/// <summary>
/// The limit on one frame's memory. Exact figures are costly, so they are taken only when what the frame has allocated and the
/// size of the heap both allow that it is over.
/// </summary>
internal sealed class MemoryLimit(Frame frame)
{
    /// <summary>How much a frame may allocate between two looks.</summary>
    public const long BytesPerLook = 8 << 20;

    /// <summary>The limit while the station is short of memory, as when many frames leak a little each.</summary>
    private const long WhenShort = 16 << 20;

    private static readonly long Available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
    private static readonly long Usual = Math.Min(512 << 20, Available / 3);
    private static readonly long ShortAbove = Available / 4 * 3;

    private long held;
    private long allocatedSinceMeasure;
    private long lowestHeapInRun;
    private bool wasMeasuredInRun;

    public bool IsMeasureDue { get; private set; }

    public static ProcedureAbortedException Exceeded() =>
        new($"The procedure takes too much memory (the limit is about {Usual >> 20} MiB), and its variables have been cleared.")
        {
            IsForMemory = true,
        };

    /// <summary>Frees what a cleared frame held, which would otherwise stay beside what it gathers next.</summary>
    public static void Reclaim()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) > Usual)
        {
            GC.Collect();
        }
    }

    /// <summary>A measure within a run misses what is still on the stack, so it is taken again at the end.</summary>
    public void EndRun()
    {
        IsMeasureDue = wasMeasuredInRun;
        wasMeasuredInRun = false;
    }

    /// <param name="sinceLook">What the frame has allocated since the last look.</param>
    /// <param name="inRun">What it has allocated in this run.</param>
    /// <param name="wanted">What it is about to allocate.</param>
    /// <exception cref="ProcedureAbortedException">The frame is over the limit, or would be.</exception>
    public void Check(long sinceLook, long inRun, long wanted)
    {
        var heap = GC.GetTotalMemory(forceFullCollection: false);
        if (wanted > Usual || HasGrownTooMuch(heap, sinceLook, inRun) || HoldsTooMuch(heap, sinceLook, wanted))
        {
            throw Exceeded();
        }
    }

    // A run's intermediate results are on the stack, where they cannot be measured. They are no more than both what it has
    // allocated and what the heap has grown by.
    private bool HasGrownTooMuch(long heap, long sinceLook, long inRun)
    {
        var isFirstLook = inRun <= sinceLook;
        lowestHeapInRun = isFirstLook ? heap - Math.Min(inRun, Usual / 4) : Math.Min(lowestHeapInRun, heap);
        return inRun > Usual && heap - lowestHeapInRun > Usual
            && GC.GetTotalMemory(forceFullCollection: true) - lowestHeapInRun > Usual / 2;
    }

    private bool HoldsTooMuch(long heap, long sinceLook, long wanted)
    {
        allocatedSinceMeasure += sinceLook;
        var limit = heap > ShortAbove ? WhenShort : Usual;

        // Near the limit, some slack keeps a frame from being measured at every look.
        var room = Math.Max(limit - held, held / 8);
        var isRepeat = IsMeasureDue;
        IsMeasureDue = false;
        if (heap + wanted <= limit || (allocatedSinceMeasure + wanted <= room && !isRepeat))
        {
            return false;
        }

        held = HeldMemory.Measure(frame, limit);
        allocatedSinceMeasure = 0;
        wasMeasuredInRun = !isRepeat;
        if (limit == WhenShort && held + wanted > limit && GC.GetTotalMemory(forceFullCollection: true) <= ShortAbove)
        {
            // The heap was full of garbage only.
            limit = Usual;
            held = HeldMemory.Measure(frame, limit);
        }

        return held + wanted > limit;
    }
}
