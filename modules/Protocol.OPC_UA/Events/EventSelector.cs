namespace Ferrule.Modules.OpcUa;

/// <summary>A client's event filter: which events it wants, and which of their fields.</summary>
internal sealed class EventSelector
{
    private const int MaxFields = 500;
    private const int MaxElements = 100;

    private readonly Func<UaEvent, Variant>[] selected;
    private readonly Operand[] elements;

    public EventSelector(EventFilter filter)
    {
        var isSized = filter.Select.Length is > 0 and <= MaxFields && filter.Where.Length <= MaxElements
            && Array.TrueForAll(filter.Where, element => element.Operands.Length <= MaxElements);
        (isSized ? Good : BadEventFilterInvalid).ThrowIfBad();
        selected = Array.ConvertAll(filter.Select, FieldOf);
        elements = [.. filter.Where.Select((element, index) => Compile(element, index, filter.Where.Length))];
    }

    /// <param name="happened">The event.</param>
    /// <param name="later">The results of the elements that come after this one.</param>
    private delegate Variant Operand(UaEvent happened, Variant[] later);

    public Variant[] Select(UaEvent happened) => Array.ConvertAll(selected, field => field(happened));

    /// <summary>Each element refers only to later ones, so working backwards computes each once.</summary>
    public bool Passes(UaEvent happened)
    {
        var results = new Variant[elements.Length];
        for (var index = elements.Length - 1; index >= 0; index--)
        {
            results[index] = elements[index](happened, results);
        }

        return results is [] or [{ Value: true }, ..];
    }

    private static Func<UaEvent, Variant> FieldOf(FieldOperand field)
    {
        var path = string.Join('/', field.Path.Select(step => step.Name));
        var isKnown = field.Attribute == (path.Length == 0 ? AttributeId.NodeId : AttributeId.Value);
        return happened => isKnown ? happened[path] : default;
    }

    private static Operand Compile(FilterElement element, int index, int count)
    {
        var operands = Array.ConvertAll(element.Operands, operand =>
            operand.As<LiteralOperand>() is { } literal ? (_, _) => literal.Value
            : operand.As<FieldOperand>() is { } field && FieldOf(field) is var read ? (happened, _) => read(happened)
            : operand.As<ElementOperand>() is { Index: var other } && other > index && other < count
                ? (Operand)((_, later) => later[other])
                : throw new UaException(BadFilterOperandInvalid));
        Func<UaEvent, Variant[], bool> test = (element.Operator, operands.Length) switch
        {
            (FilterOperator.Equal, 2) => (_, given) => Compare(given[0], given[1]) == 0,
            (FilterOperator.Greater, 2) => (_, given) => Compare(given[0], given[1]) > 0,
            (FilterOperator.Less, 2) => (_, given) => Compare(given[0], given[1]) < 0,
            (FilterOperator.GreaterOrEqual, 2) => (_, given) => Compare(given[0], given[1]) >= 0,
            (FilterOperator.LessOrEqual, 2) => (_, given) => Compare(given[0], given[1]) <= 0,
            (FilterOperator.Between, 3) => (_, given) => Compare(given[0], given[1]) >= 0 && Compare(given[0], given[2]) <= 0,
            (FilterOperator.InList, >= 2) => (_, given) => given.Skip(1).Any(each => Compare(given[0], each) == 0),
            (FilterOperator.IsNull, 1) => (_, given) => given[0].Value is null,
            (FilterOperator.Not, 1) => (_, given) => given[0].Value is false,
            (FilterOperator.And, 2) => (_, given) => given is [{ Value: true }, { Value: true }],
            (FilterOperator.Or, 2) => (_, given) => given[0].Value is true || given[1].Value is true,
            (FilterOperator.OfType, 1) => (happened, given) =>
                given[0].Value is NodeId type && StandardNodes.IsA(happened.Type, type.Standard),
            _ => throw new UaException(BadFilterOperatorUnsupported),
        };
        return (happened, later) => Variant.Of(test(happened, Array.ConvertAll(operands, operand => operand(happened, later))));
    }

    /// <summary>Null for values that have no order between them.</summary>
    private static int? Compare(Variant left, Variant right) => (left.Value, right.Value) switch
    {
        _ when left.IsNumber && right.IsNumber => left.Number.CompareTo(right.Number),
        (UaTime first, UaTime second) => first.Ticks.CompareTo(second.Ticks),
        (string or LocalizedText, string or LocalizedText) => string.CompareOrdinal($"{left.Value}", $"{right.Value}"),
        _ => left.Value is not null && left.SameAs(right) ? 0 : null,
    };
}
