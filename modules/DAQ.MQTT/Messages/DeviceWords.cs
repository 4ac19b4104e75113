namespace Ferrule.Modules.Mqtt;

/// <summary>A device's own words for the values of a boolean or an integer, as in <c>boolean(0=OFF,1=ON)</c>.</summary>
internal sealed class DeviceWords
{
    private readonly List<(long Number, DeviceWord Word)> pairs = [];

    /// <summary>Reads what stands between the brackets. Of several words for one value, the first is written.</summary>
    public DeviceWords(string list, DataType type)
    {
        if (type is not (DataType.Boolean or DataType.Integer))
        {
            throw new FerruleException("Only a boolean or an integer has words.");
        }

        foreach (var pair in list.Split(','))
        {
            Add(pair, type);
        }

        if (type == DataType.Boolean && pairs.DistinctBy(pair => pair.Number).Count() < 2)
        {
            throw new FerruleException("A boolean needs a word for 0 and one for 1, as in boolean(0=OFF,1=ON).");
        }
    }

    public DeviceWord WordFor(long number) => pairs.Find(pair => pair.Number == number).Word
        ?? throw new FerruleException($"The device has no word for {number}.");

    public override string ToString() => string.Join(", ", pairs.Take(10).Select(pair => pair.Word.Text));

    public long? NumberOf(string text)
    {
        var index = pairs.FindIndex(pair => pair.Word.Text.Equals(text, StringComparison.OrdinalIgnoreCase));
        return index < 0 ? null : pairs[index].Number;
    }

    private void Add(string pair, DataType type)
    {
        if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, { Length: > 0 } spelt]
            || !long.TryParse(key, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)
            || (type == DataType.Boolean && number is not (0 or 1)))
        {
            throw new FerruleException($"{Payload.Quoted(pair)} is not a value and its word, as in boolean(0=OFF,1=ON).");
        }

        var word = spelt is ['"', .. var inner, '"']
            ? new DeviceWord(inner, IsJsonString: true)
            : new DeviceWord(spelt, IsJsonString: !JsonRepair.IsNumberOrBoolean(spelt));
        if (NumberOf(word.Text) is not null)
        {
            throw new FerruleException($"The word {Payload.Quoted(word.Text)} is there twice.");
        }

        pairs.Add((number, word));
    }
}

/// <summary>A word, and whether JSON has it in quotes.</summary>
internal sealed record DeviceWord(string Text, bool IsJsonString);
