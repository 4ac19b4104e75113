namespace Ferrule.Kernel;

/// <summary>A column of a point, or a field of a connection.</summary>
/// <param name="Id">Its heading in a tag list, and its key among cells.</param>
/// <param name="Label">What a form calls it.</param>
public sealed record PointColumn(string Id, string Label)
{
    /// <summary>An example or a short explanation.</summary>
    public string Help { get; init; } = "";

    /// <summary>What a form starts with. Tag lists do not use it.</summary>
    public string Default { get; init; } = "";

    /// <summary>What a form offers, as <c>a;b</c> or <c>0=Off;1=On</c>. A setting brings its own.</summary>
    public string? Choices { get; init; }

    /// <summary>Whether a form shows a check box, which gives 0 or 1.</summary>
    public bool IsSwitch { get; init; }

    /// <summary>Whether it must be filled on a form and, for a field of a connection, for every new controller.</summary>
    public bool IsRequired { get; init; }

    /// <summary>When a form shows it, as <c>Kind=R;RI</c>: an earlier column, and the values that it must have.</summary>
    public string? OnlyIf { get; init; }

    /// <summary>For a field of a connection: the controller's setting, which checks it and may make it secret.</summary>
    public string? Setting { get; init; }

    /// <summary>For a field of a connection: whether it only carries its default, or what a test offers.</summary>
    public bool IsHidden { get; init; }

    /// <summary>Other headings that mean the same. Case, spaces and punctuation do not matter.</summary>
    public IReadOnlyList<string> Synonyms { get; init; } = [];

    /// <summary>
    /// For an address: whether every tag list has it, and forms offer its driver first. Otherwise, in a list that fills it for
    /// tags of other drivers, it is taken for an attribute of the user's own.
    /// </summary>
    public bool IsReserved { get; init; }

    internal bool AppliesTo(IReadOnlyDictionary<string, string> cells) =>
        OnlyIf?.Split('=', 2) is not [var column, var allowed]
        || allowed.Split(';').Contains(cells.GetValueOrDefault(column, ""));
}
