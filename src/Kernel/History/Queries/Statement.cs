namespace Ferrule.Kernel;

/// <summary>What a statement does.</summary>
internal enum Verb
{
    Select,
    SelectModified,
    SelectAnnotations,
    Write,
    Delete,
    Annotate,
}

/// <summary>A parsed query. Times stay as words, since the zone that they need comes last.</summary>
internal sealed class Statement(QueryScanner source)
{
    public QueryScanner Source => source;

    public Verb Verb { get; set; }

    public Word Tag { get; set; }

    /// <summary>The columns asked for and their headings. None means all the usual ones.</summary>
    public List<(Word Column, string Heading)> Columns { get; } = [];

    /// <summary>The two ends of the range or, if it is not one, the listed times.</summary>
    public List<Word> Times { get; } = [];

    public bool IsRange { get; set; }

    /// <summary>The condition on a row. As in SQL, a comparison with no value is neither true nor false.</summary>
    public Func<Sample, bool?> Filter { get; set; } = _ => true;

    /// <summary>How many terms the condition has.</summary>
    public int Terms { get; set; }

    public Word? Aggregate { get; set; }

    public Period? Interval { get; set; }

    public int? Trend { get; set; }

    public bool NewestFirst { get; set; }

    public long Limit { get; set; } = long.MaxValue;

    public WriteMode Mode { get; set; }

    /// <summary>What to write at each of <see cref="Times"/>. The samples' own times are not set.</summary>
    public List<Sample> Samples { get; } = [];

    public string Note { get; set; } = "";

    public AggregateOptions Options { get; set; } = new() { Rule = IntervalRule.Opc };

    public TimeZoneInfo? Zone { get; set; }

    public Word? Archiver { get; set; }

    public bool Bounds { get; set; }

    public bool Bridge { get; set; }
}
