namespace Ferrule.Modules.FSArch;

/// <summary>How a message store cuts and limits its files.</summary>
internal sealed record MessageOptions
{
    public long FileBytes { get; init; } = 1 << 20;

    /// <summary>The time, in microseconds, after which a new file is begun.</summary>
    public long FileTime { get; init; } = 30 * 86_400 * UnixTime.Second;

    /// <summary>0 keeps all.</summary>
    public int MostFiles { get; init; }

    /// <summary>Whether messages that are alike in every part count as one.</summary>
    public bool DropsCopies { get; init; }

    /// <summary>Whether a message replaces an earlier one of the same time, category and level.</summary>
    public bool ReplacesTexts { get; init; }
}
