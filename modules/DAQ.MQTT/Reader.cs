using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>Turns the messages of a topic into one tag's samples. The lock of a batch guards its state.</summary>
internal sealed class Reader(Subscription parameter, AttributeLine line, Tag tag)
{
    private const int Unreadable = 12;
    private const long LongestLead = 60 * UnixTime.Second;

    private bool hasHeard;

    public AttributeLine Line => line;

    public Tag Tag => tag;

    /// <summary>Why the tag has no value, as <c>code:words</c>.</summary>
    public string? Problem { get; private set; } = Silence(line);

    /// <summary>Forgets the last connection.</summary>
    public void Reset() => (hasHeard, Problem) = (false, Silence(line));

    public void Fail(in Batch batch, string why)
    {
        batch.SetBad(tag, Quality.ConfigurationError);
        Problem = $"{Unreadable}:{line.Id}: {why}";
    }

    public void Take(in Batch batch, Payload payload, bool isRetained)
    {
        // Each subscription to a topic brings its retained message again, which may be older than what has come since.
        if (isRetained && hasHeard)
        {
            return;
        }

        try
        {
            if (Read(payload, batch.Time, isRetained) is { } sample)
            {
                batch.Set(tag, sample);
                (hasHeard, Problem) = (true, null);
                Age(batch);
            }
            else if (!hasHeard)
            {
                Problem = $"11:{line.Id}: No message on {line.Topic} has had the field {string.Join('.', line.Path)} yet.";
            }
        }
        catch (Exception error) when (error is FerruleException or InvalidOperationException)
        {
            hasHeard = true;
            Fail(batch, error.Message);
        }
    }

    public void Age(in Batch batch)
    {
        if (parameter.MaxAgeSeconds > 0 && line.Topic.Length > 0 && tag.Read() is { HasValue: true } shown
            && batch.Time - shown.Time > UnixTime.FromSeconds(parameter.MaxAgeSeconds))
        {
            batch.SetBad(tag, Quality.Stale);
            Problem = $"13:{line.Id}: The latest value is more than {(Value)parameter.MaxAgeSeconds} s old.";
        }
    }

    private static string? Silence(AttributeLine line) =>
        line.Topic.Length == 0 ? null : $"11:{line.Id}: Nothing has come on {line.Topic} yet.";

    /// <summary>Null if the message is about other fields, since many devices send only what has changed.</summary>
    private Sample? Read(Payload payload, long now, bool isRetained)
    {
        // Where age matters, a retained value that does not say its own may be of any.
        var untimed = isRetained && parameter.MaxAgeSeconds > 0 ? Quality.Uncertain : Quality.Good;
        if (payload.IsEmpty && (line.Type != DataType.String || line.Path.Length > 0))
        {
            return Sample.Bad(now);
        }

        if (line.Path.Length == 0)
        {
            return new Sample(now, Payload.Parse(payload.Text(), line.Type), untimed);
        }

        if (payload.Find(line.Path) is not { } element)
        {
            return null;
        }

        var time =
            Beside(payload, parameter.TimePath) is { } stamp ? Payload.TimeOf(stamp, tag.Parameter.Station.History.Zone) : 0;
        if (time > now + LongestLead)
        {
            throw new FerruleException("The message's time is more than a minute ahead of this station's.");
        }

        var quality = Beside(payload, parameter.QualityPath) is { } stated ? Payload.QualityOf(stated) : Quality.Good;
        (time, quality) = time > 0 ? (time, quality) : (now, quality.IsGood() && !untimed.IsGood() ? untimed : quality);
        return quality.IsBad() || element.ValueKind == JsonValueKind.Null
            ? Sample.Bad(time, quality.IsBad() ? quality : Quality.Bad)
            : new Sample(time, Payload.Parse(Payload.TextOf(element), line.Type), quality);
    }

    private JsonElement? Beside(Payload payload, string[] path)
    {
        string[] sibling = [.. line.Path.AsSpan(..^1), .. path];
        var isItself = sibling.AsSpan().SequenceEqual(line.Path);
        var found = path.Length == 0 || isItself ? null : payload.Find(sibling) ?? payload.Find(path);
        return found?.ValueKind == JsonValueKind.Null ? null : found;
    }
}
