namespace Ferrule.Kernel;

/// <summary>Where all messages of a station are written. The host's log and the message archive listen here.</summary>
public sealed class MessageLog : IMessageWriter
{
    /// <summary>What the category of every audit message starts with; the node's path follows.</summary>
    public const string AuditCategory = "audit:";

    private const int MaxCategoryLength = 1000;
    private const int MaxTextLength = 100_000;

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
    public void Audit(Caller caller, Node node, string action) =>
        Post(new Message(clock.Now(), $"{AuditCategory}{node.Path}/", (int)Severity.Info, $"{caller}: {action}"));

    private static string Cut(string text, int length) => text.Length <= length ? text : $"{text.AsSpan(0, length - 1)}…";
}
