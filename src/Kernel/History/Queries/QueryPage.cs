namespace Ferrule.Kernel;

/// <summary>A statement of the query language, and which page of its answer is wanted.</summary>
/// <param name="Text">The statement.</param>
public sealed record QueryRequest(string Text)
{
    /// <summary>The most rows that a page can have.</summary>
    public const int MaxPageSize = 10_000;

    /// <summary>The time zone if the statement names none. Null means the station's.</summary>
    public TimeZoneInfo? Zone { get; init; }

    /// <summary>The <see cref="QueryPage.Continuation"/> of the page before, or null for the first page.</summary>
    public string? Continuation { get; init; }

    /// <summary>The most rows wanted on this page.</summary>
    public int PageSize { get; init; } = MaxPageSize;

    /// <summary>Whether to refuse statements that change history, as a web GET must.</summary>
    public bool ReadOnly { get; init; }
}

/// <summary>A part of the answer to a query.</summary>
/// <param name="Columns">The headings.</param>
/// <param name="Rows">A cell for each column, null where there is no value. Times and qualities are text.</param>
/// <param name="Continuation">
/// Asks for the next page, or is null on the last. It holds nothing on the station, and keeps relative times as they were.
/// A page before the last may be empty.
/// </param>
public sealed record QueryPage(IReadOnlyList<string> Columns, IReadOnlyList<Value?[]> Rows, string? Continuation);
