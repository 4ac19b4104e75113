namespace Ferrule.Kernel;

/// <summary>Who did something to an alarm, when and why.</summary>
/// <param name="User">The user's name.</param>
/// <param name="Time">When, in <see cref="UnixTime"/>.</param>
/// <param name="Comment">What the user wrote.</param>
public sealed record Signature(string User, long Time, string Comment);

/// <summary>One occurrence of an alarm, as it stood at one moment.</summary>
/// <param name="Source">What it is about, which is the category of its messages. A source has one open alarm at most.</param>
/// <param name="Started">When it started, in <see cref="UnixTime"/>.</param>
/// <param name="Severity">How much it matters.</param>
/// <param name="Text">What is wrong.</param>
public sealed record Alarm(string Source, long Started, Severity Severity, string Text)
{
    /// <summary>The group of the station's own alarms, such as a lost link.</summary>
    public const string SystemGroup = "System";

    /// <summary>Tells this occurrence from all others of the station. It fits a double.</summary>
    public long Id { get; init; }

    /// <summary>The number that the project gives all occurrences of this alarm; 0 for none.</summary>
    public int Number { get; init; }

    /// <summary>The group, as a path such as <c>Plant/Boiler 1</c>.</summary>
    public string Group { get; init; } = "";

    /// <summary>For the alarm of a limit, the tag's address; otherwise empty.</summary>
    public string Tag { get; init; } = "";

    /// <summary>For the alarm of a limit, the value that started it.</summary>
    public string Value { get; init; } = "";

    /// <summary>The time of the latest message that raised it.</summary>
    public long Raised { get; init; } = Started;

    /// <summary>How many occurrences just before this one were never acknowledged.</summary>
    public int Repeats { get; init; }

    /// <summary>When its cause went away; null while it is active.</summary>
    public long? Finished { get; init; }

    /// <summary>Its acknowledgement, if it has one.</summary>
    public Signature? Acknowledged { get; init; }

    /// <summary>The latest shelving or unshelving, if there has been one.</summary>
    public Signature? Shelving { get; init; }

    /// <summary>When it comes off the shelf; null if it is not on it.</summary>
    public long? ShelvedUntil { get; init; }

    /// <summary>Whether its cause is still there.</summary>
    public bool IsActive => Finished is null;

    /// <summary>Whether it is active, unacknowledged or shelved. Any other alarm is only in the history.</summary>
    public bool IsOpen => IsActive || Acknowledged is null || ShelvedUntil is not null;

    /// <summary>Its class, which follows from its group and severity.</summary>
    public AlarmTypes Type => Severity switch
    {
        _ when Group == SystemGroup => AlarmTypes.System,
        <= Severity.Notice => AlarmTypes.Message,
        Severity.Warning => AlarmTypes.Warning,
        <= Severity.Critical => AlarmTypes.Alarm,
        _ => AlarmTypes.Important,
    };
}

/// <summary>What an operator has written down.</summary>
/// <param name="Id">Tells the note from all others of the station.</param>
/// <param name="Time">When it was written.</param>
/// <param name="User">By whom.</param>
/// <param name="Text">The note.</param>
/// <param name="AlarmId">The <see cref="Alarm.Id"/> that it is about; 0 if it is about none.</param>
public sealed record OperatorNote(long Id, long Time, string User, string Text, long AlarmId);

/// <summary>What has happened to an alarm.</summary>
public enum AlarmEvent
{
    /// <summary>It began, or became graver and needs a new acknowledgement.</summary>
    Started,

    /// <summary>Its text changed, its severity fell, or it was read from storage.</summary>
    Updated,

    /// <summary>Its cause went away.</summary>
    Finished,

    /// <summary>A user acknowledged it.</summary>
    Acknowledged,

    /// <summary>A user shelved it.</summary>
    Shelved,

    /// <summary>It came off the shelf.</summary>
    Unshelved,
}

/// <summary>A change of an alarm.</summary>
/// <param name="Event">What happened.</param>
/// <param name="Alarm">The alarm afterwards. It takes the place of any earlier one of its source.</param>
/// <param name="IsMirrored">Whether it happened on another station, and came by <see cref="AlarmSystem.Mirror"/>.</param>
public sealed record AlarmChange(AlarmEvent Event, Alarm Alarm, bool IsMirrored = false);
