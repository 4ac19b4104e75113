namespace Ferrule.Kernel;

/// <summary>Where the audit is kept, apart from all other messages.</summary>
internal interface IAuditTrail
{
    /// <summary>The times of the first and last record. It may block.</summary>
    TimeRange? GetRange();

    /// <summary>It does not block.</summary>
    void Add(AuditRecord record);

    /// <summary>The records of a range, oldest first, read as they are enumerated.</summary>
    IEnumerable<Message> ReadMessages(TimeRange range);

    /// <summary>What a tag is called besides its address, the name on the screen first.</summary>
    IReadOnlyList<string> NamesOf(string address);
}
