namespace Ferrule.Client;

/// <summary>A moment, or text that the station reads as one, such as <c>DAY-1D+7H</c>.</summary>
/// <param name="Text">The time as the station gets it.</param>
public readonly record struct StationTime(string Text)
{
    /// <summary>A date or a relative time.</summary>
    public static implicit operator StationTime(string text) => new(text);

    /// <summary>A moment.</summary>
    public static implicit operator StationTime(DateTimeOffset moment) =>
        new(moment.UtcDateTime.ToString("O", CultureInfo.InvariantCulture));

    /// <inheritdoc/>
    public override string ToString() => Text;
}

/// <summary>A note on a moment of a tag's history.</summary>
/// <param name="Tag">The tag.</param>
/// <param name="Time">The moment.</param>
/// <param name="Text">The note.</param>
/// <param name="User">Who wrote it.</param>
public sealed record Annotation(string Tag, DateTimeOffset Time, string Text, string User);

/// <summary>An entry of the station's log.</summary>
/// <param name="Time">When it happened.</param>
/// <param name="Category">What it is about.</param>
/// <param name="Level">From 0 for debug to 7 for emergency; negative for the start of an alarm.</param>
/// <param name="Text">What happened.</param>
public sealed record Message(DateTimeOffset Time, string Category, int Level, string Text);

/// <summary>Who did something to an alarm.</summary>
/// <param name="User">The user.</param>
/// <param name="Time">When.</param>
/// <param name="Comment">What she wrote.</param>
public sealed record Signature(string User, DateTimeOffset Time, string Comment);

/// <summary>One occurrence of an alarm.</summary>
/// <param name="Id">Tells it from all others of the station.</param>
/// <param name="Source">What it is about.</param>
/// <param name="Started">When it started.</param>
/// <param name="Severity">From 1 for information to 7 for emergency.</param>
/// <param name="Text">What is wrong.</param>
/// <param name="Group">Its group.</param>
/// <param name="Tag">For the alarm of a limit, the tag.</param>
/// <param name="Finished">When its cause went away; null while it is active.</param>
/// <param name="Acknowledged">Its acknowledgement, if it has one.</param>
/// <param name="ShelvedUntil">When it comes off the shelf, if it is on it.</param>
public sealed record Alarm(
    long Id,
    string Source,
    DateTimeOffset Started,
    int Severity,
    string Text,
    string Group,
    string Tag,
    DateTimeOffset? Finished,
    Signature? Acknowledged,
    DateTimeOffset? ShelvedUntil);

/// <summary>Picks alarms. Each part that is left out lets all through.</summary>
public sealed record AlarmFilter
{
    /// <summary>States with commas between them: started, finished, acknowledged, unacknowledged, shelved, unshelved.</summary>
    public string? State { get; init; }

    /// <summary>The lowest severity.</summary>
    public int? Severity { get; init; }

    /// <summary>What the text starts with, with <c>*</c> and <c>?</c>.</summary>
    public string? Text { get; init; }

    /// <summary>A pattern for the source or the tag.</summary>
    public string? Source { get; init; }

    /// <summary>Groups, with semicolons between them.</summary>
    public string? Groups { get; init; }

    internal (string, object?)[] Query =>
        [("state", State), ("severity", Severity), ("text", Text), ("source", Source), ("groups", Groups)];
}
