namespace Ferrule.Kernel;

/// <summary>Whose records are wanted.</summary>
public enum AuditAuthors
{
    /// <summary>Users, and the programs that log in as users.</summary>
    People,

    /// <summary>The station's procedures and links.</summary>
    Logic,

    /// <summary>Both.</summary>
    All,
}

/// <summary>Picks records of the audit. Each part that is left out lets all through. Case does not matter.</summary>
public sealed record AuditQuery
{
    /// <summary>When it happened.</summary>
    public TimeRange Range { get; init; } = TimeRange.All;

    /// <summary>A tag's whole address, alias, description or name.</summary>
    public string Tag { get; init; } = "";

    /// <summary>Text in the record, or in any name that its tag has or had.</summary>
    public string Search { get; init; } = "";

    /// <summary>A user's name.</summary>
    public string User { get; init; } = "";

    /// <summary>People's records, unless it says otherwise.</summary>
    public AuditAuthors By { get; init; }

    /// <summary>Reads <c>people</c>, <c>logic</c> or <c>all</c>; empty is <c>people</c>.</summary>
    public static AuditAuthors ParseAuthors(string text) => text.ToUpperInvariant() switch
    {
        "" or "PEOPLE" => AuditAuthors.People,
        "LOGIC" => AuditAuthors.Logic,
        "ALL" => AuditAuthors.All,
        _ => throw new FerruleException("'by' is people, logic or all."),
    };
}
