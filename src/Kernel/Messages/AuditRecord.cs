namespace Ferrule.Kernel;

/// <summary>One entry of the audit: who did what, and why.</summary>
/// <param name="Time">When, in <see cref="UnixTime"/>.</param>
/// <param name="User">Who did it; <see cref="LogicUser"/> for procedures and links.</param>
/// <param name="Origin">A network address, or the path of the node whose logic it was.</param>
/// <param name="Node">The path of the node that it was done to.</param>
/// <param name="Action">What was done, in words.</param>
public sealed record AuditRecord(long Time, string User, string Origin, string Node, string Action)
{
    /// <summary>Stands for the station's own logic. No user can have this name.</summary>
    public const string LogicUser = "station logic";

    internal const string Category = "audit:";

    /// <summary>The address of the tag that was written or defined, if it is about one.</summary>
    public string? Tag { get; init; }

    /// <summary>What was changed, as people called it then: the tag's name, or the node's and the setting's.</summary>
    public string? Name { get; init; }

    /// <summary>The value before; null if there is none to tell, or it is secret.</summary>
    public string? Old { get; init; }

    /// <summary>The value that was given; null if there is none to tell, or it is secret.</summary>
    public string? New { get; init; }

    /// <summary>The reason that the user gave.</summary>
    public string? Reason { get; init; }

    /// <summary>Why a write or a change was refused, if it was.</summary>
    public string? Error { get; init; }

    internal Message ToMessage() =>
        new(Time, $"{Category}{Node}/", (int)Severity.Info, $"{User} ({Origin}): {Action}");
}
