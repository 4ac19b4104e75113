namespace Ferrule.Kernel;

/// <summary>
/// Audits writes to tags. A person's or a client's each get a message. The station's own logic may write many times a
/// second, so its first write to a tag gets one and those of the following minute share another.
/// </summary>
internal sealed class WriteAudit
{
    private const long Window = 60 * UnixTime.Second;

    private readonly Dictionary<(Tag Tag, Caller Caller), Repeats> repeats = [];

    /// <summary>The address of the tag that an audit message tells of a write to, if it does.</summary>
    public static string? AddressIn(Message audit)
    {
        // The catalogue audits writes to names that mean no tag, and archives those of history.
        var isOfParameter = audit.Category.Contains("/prm_", StringComparison.Ordinal);
        return isOfParameter && audit.Text.Split("): ", 2) is [_, var action] && action.Split(' ', 3) is ["write", var address, _]
            ? address
            : null;
    }

    public void Record(Tag tag, Caller caller, in Sample before, in Sample sample, Exception? failure)
    {
        if (failure is not null)
        {
            tag.Parameter.LogIfUnexpected(failure);
        }

        caller = caller.Person ?? caller;
        if (caller.IsAutomatic && (tag.Parameter.IsInMemory || CountRepeat(tag, caller, sample, failure)))
        {
            return;
        }

        var error = failure is null ? null : FieldText.Shorten(failure.Message);
        var outcome = error is null ? "" : $" failed: {error}";
        var oldText = before.ToText();
        var newText = sample.ToText();
        tag.Parameter.Station.Messages.Audit(
            caller,
            tag.Parameter,
            $"write {tag.Address} = {FieldText.Shorten(newText)}{outcome} (was {FieldText.Shorten(oldText)})",
            AuditChange.Between(oldText, newText) with { Tag = tag.Address, Error = error });
    }

    /// <summary>Writes the messages for the windows that have ended by <paramref name="now"/>.</summary>
    public void Report(long now)
    {
        List<KeyValuePair<(Tag Tag, Caller Caller), Repeats>> ended;
        lock (repeats)
        {
            if (repeats.Count == 0)
            {
                return;
            }

            ended = [.. repeats.Where(each => now - each.Value.Since >= Window || now < each.Value.Since)];
            ended.ForEach(each => repeats.Remove(each.Key));
        }

        foreach (var ((tag, caller), counted) in ended.Where(each => each.Value.Count > 0))
        {
            var last = FieldText.Shorten(counted.Last.ToText());
            tag.Parameter.Station.Messages.Audit(
                caller, tag.Parameter,
                $"write {tag.Address} {counted.Count} more times, of which {counted.Failed} failed; last = {last}",
                new AuditChange { Tag = tag.Address });
        }
    }

    private bool CountRepeat(Tag tag, Caller caller, in Sample sample, Exception? failure)
    {
        lock (repeats)
        {
            if (!repeats.TryGetValue((tag, caller), out var counted))
            {
                repeats[(tag, caller)] = new Repeats(tag.Parameter.Station.Clock.Now());
                return false;
            }

            counted.Count++;
            counted.Failed += failure is null ? 0 : 1;
            counted.Last = sample;
            return true;
        }
    }

    private sealed class Repeats(long since)
    {
        public long Since { get; } = since;

        public long Count { get; set; }

        public long Failed { get; set; }

        public Sample Last { get; set; }
    }
}
