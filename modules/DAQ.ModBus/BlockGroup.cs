namespace Ferrule.Modules.ModBus;

/// <summary>
/// Addresses that one request would read. When the device refuses it, they are split until what is refused stands alone. That is
/// asked for only now and then, and once it is answered, all are read together again.
/// </summary>
internal sealed class BlockGroup(Run[] runs)
{
    /// <summary>A device that has failed as a whole refuses every part, so the search ends if none is answered.</summary>
    private const int MostSplitsOnFailure = 16;
    private const int MostRetriedInAPoll = 8;

    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromSeconds(10);

    /// <summary>For a group that a failure has split, although each part is answered.</summary>
    private static readonly TimeSpan LongestRejoin = TimeSpan.FromMinutes(10);

    private readonly Backoff retry = new();
    private readonly Backoff rejoin = new();
    private int splitsOnFailure;
    private int nextRetried;
    private bool hasSplit;
    private bool hasAnsweredPart;
    private bool hasMerged;
    private bool hasRecovered;

    /// <summary>The requests, in the order of their addresses. Only a poll changes them.</summary>
    public List<Block> Blocks { get; private set; } = [new Block(runs)];

    public bool HasRefusals => Blocks.Exists(block => block.Refusal != 0);

    /// <summary>
    /// Decides which blocks this poll asks for. They are regrouped only here, so that each new one is read before any value is
    /// taken from it.
    /// </summary>
    public void BeginPoll(TimeProvider clock, bool isLinkLost)
    {
        // Only a reply shows that the link is back, and the device that gives it may be another.
        if (isLinkLost)
        {
            retry.Reset();
        }

        if (Blocks is [{ Refusal: not Pdu.IllegalAddress } only])
        {
            only.IsResting = false;
            retry.Reset();
            return;
        }

        if (hasRecovered)
        {
            Rejoin();
            return;
        }

        if (hasSplit)
        {
            hasSplit = false;
            MergeAnswered();
            retry.NoteFailure(clock, FirstRetry, LongestRetry);
            rejoin.NoteFailure(clock, FirstRetry, LongestRejoin);
        }

        if (HasRefusals)
        {
            ChooseRetried(clock);
        }
        else if (splitsOnFailure > 0 && !rejoin.IsPausing)
        {
            Rejoin();
        }
    }

    /// <summary>Takes a block's reply. Returns false if it has put parts in the block's place, which have to be read.</summary>
    public bool TryAccept(int index, byte refusal, ReadOnlySpan<byte> reply)
    {
        var block = Blocks[index];
        if (PartsOf(block, refusal) is { Count: > 1 } parts)
        {
            Blocks.RemoveAt(index);
            Blocks.InsertRange(index, parts.Select(part => new Block(part)));
            splitsOnFailure += refusal == Pdu.IllegalAddress ? 0 : 1;
            hasSplit = true;
            return false;
        }

        hasAnsweredPart |= Blocks.Count > 1 && refusal == 0;
        hasRecovered |= Blocks.Count > 1 && refusal == 0 && IsOfAddresses(block.Refusal);
        block.Accept(refusal, reply);
        return true;
    }

    /// <summary>Some devices answer 3 or 4, not 2, for an address that they lack or cannot read just now.</summary>
    private static bool IsOfAddresses(byte refusal) => refusal is Pdu.IllegalAddress or Pdu.IllegalValue or Pdu.DeviceFailure;

    private static List<Run[]> SplitAtGaps(Run[] runs)
    {
        var parts = new List<Run[]>();
        var first = 0;
        var end = runs[0].End;
        for (var index = 1; index < runs.Length; index++)
        {
            if (runs[index].Start > end)
            {
                parts.Add(runs[first..index]);
                first = index;
            }

            end = Math.Max(end, runs[index].End);
        }

        parts.Add(runs[first..]);
        return parts;
    }

    /// <summary>Runs of the same addresses, such as the bits of a register, stay together.</summary>
    private static List<Run[]> SplitInHalves(Run[] runs)
    {
        var cuts = Enumerable.Range(1, runs.Length - 1)
            .Where(index => runs[index].Start != runs[index - 1].Start || runs[index].End != runs[index - 1].End).ToList();
        if (cuts.Count == 0)
        {
            return [runs];
        }

        var middle = cuts[cuts.Count / 2];
        return [runs[..middle], runs[middle..]];
    }

    private List<Run[]>? PartsOf(Block block, byte refusal)
    {
        var isHopeless = refusal != Pdu.IllegalAddress && splitsOnFailure >= MostSplitsOnFailure && !hasAnsweredPart;
        if (!IsOfAddresses(refusal) || isHopeless)
        {
            return null;
        }

        // What nobody has listed is the likeliest to be missing.
        var parts = SplitAtGaps(block.Runs);
        return parts.Count > 1 ? parts : SplitInHalves(block.Runs);
    }

    /// <summary>
    /// Joins the neighbours that the search has parted. Only once, as a device may refuse two together and neither alone.
    /// </summary>
    private void MergeAnswered()
    {
        if (hasMerged || !HasRefusals)
        {
            return;
        }

        hasMerged = true;
        var merged = new List<Block>();
        foreach (var block in Blocks)
        {
            if (merged is [.., { Refusal: 0 } last] && block.Refusal == 0 && block.Start <= last.End)
            {
                merged[^1] = new Block([.. last.Runs, .. block.Runs]);
            }
            else
            {
                merged.Add(block);
            }
        }

        Blocks = merged;
    }

    private void ChooseRetried(TimeProvider clock)
    {
        Blocks.ForEach(block => block.IsResting = IsOfAddresses(block.Refusal));
        if (retry.IsPausing)
        {
            return;
        }

        var resting = Blocks.FindAll(block => block.IsResting);
        for (var count = Math.Min(resting.Count, MostRetriedInAPoll); count > 0; count--)
        {
            nextRetried = (nextRetried + 1) % resting.Count;
            resting[nextRetried].IsResting = false;
        }

        retry.NoteFailure(clock, FirstRetry, LongestRetry);
    }

    private void Rejoin()
    {
        Blocks = [new Block(runs)];
        retry.Reset();
        splitsOnFailure = 0;
        hasSplit = false;
        hasAnsweredPart = false;
        hasMerged = false;
        hasRecovered = false;
    }
}
