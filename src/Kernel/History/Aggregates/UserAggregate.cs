namespace Ferrule.Kernel;

/// <summary>An aggregate that a user writes as a procedure, which is run once for each interval that has a value.</summary>
internal sealed class UserAggregate : NamedNode
{
    public static readonly RowSource Rows = new(new StoredTable("Archive_aggregates", "/sub_Archive"));

    private const int MaxDepth = 4;

    private static readonly Port[] Ports =
    [
        new("result", DataType.Real, PortModes.Return),
        new("values", DataType.Object),
        new("times", DataType.Object),
        new("begin", DataType.Integer),
        new("end", DataType.Integer),
        new("initial", DataType.Real),
    ];

    [ThreadStatic]
    private static int depth;

    private volatile Procedure? compiled;

    /// <summary>
    /// A procedure can do whatever its caller can, so only those who may write the station's other logic may write it.
    /// </summary>
    public override string Group => Station.Acquisition.Group;

    [Setting("LANG", "Language", Suggestions = nameof(Languages))]
    private string Language { get; set; } = ProcedureHost.DefaultLanguage;

    [Setting("PROGRAM", "Program", Multiline = true, Private = true,
        Help = "Sets 'result' from the arrays 'values' and 'times', the interval's 'begin' and 'end', and its 'initial' value.")]
    private string Program { get; set; } = "";

    /// <summary>The aggregate for one read, which runs with the rights of the reader.</summary>
    public Aggregate For(Caller caller, CancellationToken cancellation)
    {
        var frame = (compiled ?? throw new FerruleException($"The aggregate '{Id}' cannot be used. {Status}")).CreateFrame();
        frame.User = caller.User;
        frame.IsViewOnly = caller.IsViewOnly;
        frame.Cancellation = cancellation;
        return new(Id, Needs.Samples | Needs.Uncertain, facts => facts.HeldUsable == 0 ? facts.NoData() : Compute(frame, facts));
    }

    internal override void OnAdded() => TryEnable();

    protected override void OnEnable() => compiled = Compile();

    protected override void OnDisable() => compiled = null;

    protected internal override IEnumerable<string> Check()
    {
        try
        {
            Compile();
            return [];
        }
        catch (FerruleException error)
        {
            return [error.Message];
        }
    }

    private HistoryValue Compute(Frame frame, IntervalFacts facts)
    {
        ScriptValue[] arguments =
        [
            ScriptValue.NoReal,
            new ScriptArray(facts.Listed.Select(sample => ScriptValue.FromValue(sample.Value))),
            new ScriptArray(facts.Listed.Select(sample => (ScriptValue)sample.Time)),
            facts.Start,
            facts.End,
            facts.Track.IsNumeric ? ScriptValue.FromSample(facts.StartBound.Sample) : ScriptValue.NoReal,
        ];
        for (var port = 0; port < arguments.Length; port++)
        {
            frame[port] = arguments[port];
        }

        try
        {
            if (++depth > MaxDepth)
            {
                throw new FerruleException($"Aggregates may use one another {MaxDepth} deep at most.");
            }

            frame.Run();
        }
        catch (FerruleException error) when (depth == 1)
        {
            throw new FerruleException($"The aggregate '{Id}' failed: {error.Message}", error);
        }
        finally
        {
            depth--;
        }

        var result = frame.GetSample(0, facts.Start);
        return facts.Result(result.Value, result.HasValue ? AsixAggregates.Judge(facts) : Quality.Bad);
    }

    private Procedure Compile() => Processor.BuiltIn(IntervalRule.Standard).Any(each => each.Is(Id))
        ? throw new FerruleException($"'{Id}' is the name of a built-in aggregate.")
        : Station.Procedures.Compile(this, Language, Ports, Program);

    private IEnumerable<Choice> Languages() => Station.Procedures.Languages;
}
