namespace Ferrule.Kernel;

/// <summary>Where all messages of a station are written. The host's log and the message archive listen here.</summary>
public sealed class MessageLog : IMessageWriter
{
    /// <summary>What the category of every audit message starts with; the node's path follows.</summary>
    public const string AuditCategory = AuditRecord.Category;

    private const int MaxCategoryLength = 1000;
    private const int MaxTextLength = 100_000;
    private const int MaxActionLength = 20_000;

    private readonly TimeProvider clock;

    internal MessageLog(TimeProvider clock)
    {
        this.clock = clock;
        Unexpected = new UnexpectedErrors(this, clock);
    }

    /// <summary>Raised on the writer's thread, which may be an I/O thread, so a handler must not block.</summary>
    public event Action<Message>? Posted;

    /// <summary>The lowest severity that <see cref="Write"/> lets through.</summary>
    public Severity Threshold { get; internal set; } = Severity.Info;

    internal UnexpectedErrors Unexpected { get; }

    /// <summary>The station sets it before anything is audited.</summary>
    internal IAuditTrail Trail { get; set; } = null!;

    /// <summary>Writes a message now, unless it is below the station's level.</summary>
    public void Write(string category, Severity severity, string text)
    {
        if (severity >= Threshold)
        {
            Post(new Message(clock.Now(), category, (int)severity, text));
        }
    }

    /// <summary>Writes a message whatever its level, as alarms, their clearing and messages from elsewhere must be.</summary>
    public void Post(Message message)
    {
        if (message.Category.Length > MaxCategoryLength || message.Text.Length > MaxTextLength)
        {
            message =
                message with { Category = Cut(message.Category, MaxCategoryLength), Text = Cut(message.Text, MaxTextLength) };
        }

        Posted?.Invoke(message);
    }

    /// <summary>Records who did what to a node, whatever the station's level.</summary>
    public void Audit(Caller caller, Node node, string action) => Audit(caller, node, action, change: null);

    internal void Audit(Caller caller, Node node, string action, AuditChange? change) =>
        Post(Keep(caller, node, action, change).ToMessage());

    /// <summary>Adds to the audit without a message, as for the rest of a large change.</summary>
    internal AuditRecord Keep(Caller caller, Node node, string action, AuditChange? change)
    {
        // Programs read how the text begins, so the reason and the tag's names go at its end.
        var reason = caller.Consent is { Reason.Length: > 0 } consent ? consent.Reason : null;
        if (reason is not null)
        {
            action += $" because \"{reason}\"";
        }

        var names = change?.Tag is null ? [] : Trail.NamesOf(change.Tag);
        if (names.Count > 0)
        {
            action += $" [{string.Join("; ", names)}]";
        }

        var user = caller.IsAutomatic ? AuditRecord.LogicUser : caller.User;
        var record = new AuditRecord(clock.Now(), user, caller.Origin, node.Path, Cut(action, MaxActionLength))
        {
            Tag = change?.Tag,
            Name = names.Count > 0 ? names[0] : change?.Name,
            Old = change?.Old,
            New = change?.New,
            Reason = reason,
            Error = change?.Error,
        };
        Trail.Add(record);
        return record;
    }

    private static string Cut(string text, int length) => text.Length <= length ? text : $"{text.AsSpan(0, length - 1)}…";
}
