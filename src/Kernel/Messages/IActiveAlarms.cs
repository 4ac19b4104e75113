namespace Ferrule.Kernel;

/// <summary>The alarms, as those who raise them with messages see them. A source is a message's category.</summary>
internal interface IActiveAlarms
{
    IEnumerable<Message> Messages { get; }

    bool IsActive(string source);

    /// <summary>Whether a source's alarm is still active only because it was when the station last ran.</summary>
    bool IsLeftover(string source);

    /// <summary>Stores the changes that are waiting. It blocks.</summary>
    void Flush();
}
