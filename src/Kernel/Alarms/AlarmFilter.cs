namespace Ferrule.Kernel;

/// <summary>The classes of alarm.</summary>
[Flags]
public enum AlarmTypes
{
    /// <summary>In a filter, any class.</summary>
    None = 0,

    /// <summary>The station's own, whatever their severity.</summary>
    System = 1,

    /// <summary>Info and Notice.</summary>
    Message = 2,

    /// <summary>Warning.</summary>
    Warning = 4,

    /// <summary>Error and Critical.</summary>
    Alarm = 8,

    /// <summary>Alert and Emergency.</summary>
    Important = 16,
}

/// <summary>States to pick alarms by. They come in pairs, and naming neither of a pair is like naming both.</summary>
[Flags]
public enum AlarmStates
{
    /// <summary>Any state.</summary>
    None = 0,

    /// <summary>Active.</summary>
    Started = 1,

    /// <summary>No longer active.</summary>
    Finished = 2,

    /// <summary>Acknowledged.</summary>
    Acknowledged = 4,

    /// <summary>Not acknowledged.</summary>
    Unacknowledged = 8,

    /// <summary>On the shelf.</summary>
    Shelved = 16,

    /// <summary>Not on the shelf.</summary>
    Unshelved = 32,
}

/// <summary>Picks alarms. Each part that is left out lets all through.</summary>
public sealed record AlarmFilter
{
    private readonly (int From, int To)[] ranges = [];

    /// <summary>The classes wanted.</summary>
    public AlarmTypes Types { get; init; }

    /// <summary>The lowest severity wanted.</summary>
    public Severity Severity { get; init; }

    /// <summary>The states wanted.</summary>
    public AlarmStates States { get; init; }

    /// <summary>
    /// What the text starts with, with <c>*</c> and <c>?</c>; so <c>*pump</c> finds the word anywhere. Case matters.
    /// </summary>
    public string Text { get; init => field = Pattern(value); } = "";

    /// <summary>A pattern with <c>*</c> and <c>?</c> for all of the source, or of the tag's address.</summary>
    public string Source { get; init => field = Pattern(value); } = "";

    /// <summary>Numbers and ranges of them, such as <c>2,4,5-89</c>.</summary>
    public string Numbers
    {
        get;
        init
        {
            ranges = [.. Split(Pattern(value), ',').Select(ParseRange)];
            field = value;
        }
    } = "";

    /// <summary>The groups wanted, with those inside them.</summary>
    public IReadOnlyList<string> Groups
    {
        get;
        init => field = [.. value.Select(GroupPath.Tidy).Where(each => each.Length > 0)];
    } = [];

    /// <summary>Set by <see cref="AlarmSystem.FilterFor"/>.</summary>
    internal Func<Alarm, bool>? IsVisible { get; init; }

    /// <summary>
    /// Makes a filter from named texts: <c>type</c> and <c>state</c> (names with commas between them), <c>severity</c>,
    /// <c>text</c>, <c>source</c>, <c>numbers</c> and <c>groups</c> (with semicolons between them).
    /// </summary>
    /// <param name="textOf">Gives the text of a name; null or empty if there is none.</param>
    public static AlarmFilter Parse(Func<string, string?> textOf) => new()
    {
        Types = Split(textOf("type"), ',').Aggregate(AlarmTypes.None, (all, name) => all | AlarmText.ParseName<AlarmTypes>(name)),
        States = Split(textOf("state"), ',')
            .Aggregate(AlarmStates.None, (all, name) => all | AlarmText.ParseName<AlarmStates>(name)),
        Severity = textOf("severity") is { Length: > 0 } severity ? AlarmText.ParseSeverity(severity) : default,
        Text = textOf("text") ?? "",
        Source = textOf("source") ?? "",
        Numbers = textOf("numbers") ?? "",
        Groups = Split(textOf("groups"), ';'),
    };

    /// <summary>Whether an alarm passes.</summary>
    public bool Matches(Alarm alarm) =>
        alarm.Severity >= Severity
        && (Types == AlarmTypes.None || Types.HasFlag(alarm.Type))
        && Allows(alarm.IsActive, AlarmStates.Started, AlarmStates.Finished)
        && Allows(alarm.Acknowledged is not null, AlarmStates.Acknowledged, AlarmStates.Unacknowledged)
        && Allows(alarm.ShelvedUntil is not null, AlarmStates.Shelved, AlarmStates.Unshelved)
        && (ranges.Length == 0 || Array.Exists(ranges, range => range.From <= alarm.Number && alarm.Number <= range.To))
        && (Groups.Count == 0 || Groups.Any(group => GroupPath.IsWithin(alarm.Group, group)))
        && (Source.Length == 0 || Wildcard.Matches(Source, alarm.Source) || Wildcard.Matches(Source, alarm.Tag))
        && (Text.Length == 0 || Wildcard.Matches($"{Text}*", alarm.Text))
        && IsVisible?.Invoke(alarm) != false;

    private static string[] Split(string? text, char separator) =>
        text?.Split(separator, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [];

    private static string Pattern(string text) => text.Length <= TagProperties.MaxText
        ? text
        : throw new FerruleException($"A filter has at most {TagProperties.MaxText} characters.");

    private static (int, int) ParseRange(string text) =>
        text.Split('-', StringSplitOptions.TrimEntries) is { Length: <= 2 } ends && !ends.Contains("")
        && Array.ConvertAll(ends, AlarmText.ParseNumber) is var numbers && numbers[0] <= numbers[^1]
            ? (numbers[0], numbers[^1])
            : throw new FerruleException($"'{text}' is neither a number nor a range such as 5-89.");

    private bool Allows(bool holds, AlarmStates yes, AlarmStates no) =>
        (States & (yes | no)) == 0 || States.HasFlag(holds ? yes : no);
}
