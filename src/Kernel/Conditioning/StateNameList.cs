namespace Ferrule.Kernel;

/// <summary>Words for the values of a tag, such as <c>0=Stopped;1=Running;2=Tripped</c>.</summary>
internal sealed class StateNameList
{
    private readonly OrderedDictionary<double, string> names = [];

    private StateNameList()
    {
    }

    public IReadOnlyList<Choice> Choices =>
        field ??= [.. names.Select(each => new Choice(((Value)each.Key).ToString(), each.Value))];

    public static StateNameList Parse(string list)
    {
        var states = new StateNameList();
        foreach (var item in list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            if (item.Split('=', 2, StringSplitOptions.TrimEntries) is not [var value, { Length: > 0 } name]
                || !((Value)value).TryConvert(DataType.Real, out var number))
            {
                throw new FerruleException($"'{FieldText.Shorten(item)}' is not of the form 1=Running.");
            }

            if (!states.names.TryAdd(number.AsReal(), name))
            {
                throw new FerruleException($"The value {number} has two names.");
            }
        }

        return states;
    }

    public string? NameOf(Value value) => names.GetValueOrDefault(value.AsReal());

    /// <summary>The value that a word stands for; null if it is none of the words, or is a number itself.</summary>
    public double? ValueOf(string word)
    {
        if (double.TryParse(word, CultureInfo.InvariantCulture, out _))
        {
            return null;
        }

        var named = names.Where(each => each.Value.Equals(word.Trim(), StringComparison.OrdinalIgnoreCase)).ToList();
        if (named.Count > 1)
        {
            throw new FerruleException($"'{FieldText.Shorten(word)}' stands for several values. Write the number.");
        }

        return named.Count == 1 ? named[0].Key : null;
    }
}
