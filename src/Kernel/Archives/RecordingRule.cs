namespace Ferrule.Kernel;

/// <summary>What one archiver keeps of one archive.</summary>
internal enum Keeping
{
    /// <summary>A value for each period, combined as the archive says.</summary>
    Default,
    Mean,
    Last,
    Minimum,
    Maximum,

    /// <summary>A value only when it has changed by more than the deadband.</summary>
    Changes,
}

/// <summary>
/// How one archiver records one archive. An archive lists its rules as <c>FSArch.1s=Changes:0.5;FSArch.1m=Maximum</c>.
/// </summary>
internal readonly record struct RecordingRule(Keeping Keeping, double Deadband = 0)
{
    public static Dictionary<string, RecordingRule> ParseList(string list)
    {
        Dictionary<string, RecordingRule> rules = [];
        foreach (var item in list.Split([';', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            var parts = item.Split(['=', ':'], StringSplitOptions.TrimEntries);
            var deadband = parts is [_, _, var number] ? ((Value)number).AsReal() : 0;
            rules[parts[0]] = parts is [_, var name, ..] && parts.Length <= 3 && deadband >= 0
                && name.All(char.IsLetter) && Enum.TryParse<Keeping>(name, ignoreCase: true, out var keeping)
                ? new(keeping, deadband)
                : throw new FerruleException(
                    $"'{FieldText.Shorten(item)}' is not archiver=Mean, Last, Minimum, Maximum or Changes:deadband.");
        }

        return rules;
    }

    public static string FormatList(Dictionary<string, RecordingRule> rules) =>
        string.Join(';', rules.Where(each => each.Value != default).Select(each => $"{each.Key}={each.Value}"));

    public Combination CombinationFor(ValueArchive archive) => Keeping switch
    {
        _ when archive.Type is not (DataType.Integer or DataType.Real) => Combination.Last,
        Keeping.Default => archive.Combination,
        Keeping.Mean => Combination.Mean,
        Keeping.Minimum => Combination.Minimum,
        Keeping.Maximum => Combination.Maximum,
        _ => Combination.Last,
    };

    public override string ToString() =>
        Deadband == 0 ? $"{Keeping}" : string.Create(CultureInfo.InvariantCulture, $"{Keeping}:{Deadband}");
}
