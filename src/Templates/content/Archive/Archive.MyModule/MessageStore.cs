namespace Modules.MyModule;

/// <summary>The kernel filters and queues the messages, and offers them again if writing throws.</summary>
internal sealed class MessageStore : MessageArchiver
{
    private Journal<Message> journal = null!;

    protected override void OnEnable() => journal = new(this, ".messages.jsonl");

    protected override void Write(IReadOnlyList<Message> messages) => journal.Commit(messages);

    protected override IEnumerable<Message> Read(TimeRange range) =>
        journal.Read().Where(message => range.Contains(message.Time)).OrderBy(message => message.Time);

    protected override TimeRange? GetRange() =>
        Read(TimeRange.All).ToList() is [var first, ..] all ? new(first.Time, all[^1].Time) : null;
}
