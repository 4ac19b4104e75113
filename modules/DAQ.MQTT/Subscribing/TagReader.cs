using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>Turns the messages of a topic into one tag's samples. The lock of a batch guards its state.</summary>
internal sealed class TagReader(Subscription parameter, AttributeLine line, Tag tag)
{
    private bool hasHeard;

    public AttributeLine Line => line;

    public Tag Tag => tag;

    /// <summary>Why the latest value is uncertain, if its time could not be read.</summary>
    public string? TimeFault { get; private set; }

    /// <summary>Forgets the last connection.</summary>
    public void Reset()
    {
        hasHeard = false;
        TimeFault = null;
    }

    /// <summary>Says that the tag waits for its first message, or why none will come.</summary>
    public void Await(in Batch batch, string? refusal)
    {
        if (refusal is not null)
        {
            batch.SetBad(tag, Quality.ConfigurationError, refusal);
        }
        else
        {
            ReportWaiting(batch, $"Nothing has come on {line.Topic} yet.");
        }
    }

    public void Take(in Batch batch, Payload payload, bool isRetained)
    {
        // Each subscription to a topic brings its retained message again, which may be older than what has come since.
        if (isRetained && hasHeard)
        {
            return;
        }

        // Where age matters, a retained value that does not say its own may be of any.
        var arrival = new Arrival(batch.Time, isRetained && parameter.MaxAgeSeconds > 0 ? Quality.Uncertain : Quality.Good);
        var readings = Read(payload, arrival);

        // Many devices send only what has changed, so a message about other fields leaves the tag as it is.
        if (readings.Count == 0)
        {
            if (!hasHeard)
            {
                ReportWaiting(batch, $"No message on {line.Topic} has had the field {line.Path.Text} yet.");
            }

            return;
        }

        hasHeard = true;
        foreach (var reading in readings.OrderBy(each => each.Sample.Time))
        {
            batch.Set(tag, reading.Sample);
            TimeFault = reading.TimeFault;

            // A late record has gone to history alone, and says nothing about the present.
            if (reading.Fault is { } fault && tag.Read().Quality == fault.Quality)
            {
                batch.SetBad(tag, fault.Quality, fault.Cause);
            }
        }
    }

    private static Reading Bad(long time, Quality quality, string cause) => new(Sample.Bad(time, quality), (quality, cause));

    private void ReportWaiting(in Batch batch, string cause)
    {
        if (!hasHeard && !tag.Read().HasValue)
        {
            batch.SetBad(tag, Quality.WaitingForInitialData, cause);
        }
    }

    private List<Reading> Read(Payload payload, Arrival arrival)
    {
        try
        {
            if (payload.IsEmpty && (line.Type != DataType.String || !line.Path.IsEmpty))
            {
                return [Bad(arrival.Time, Quality.Bad, "The message is empty.")];
            }

            if (line.Path.IsEmpty)
            {
                return [ReadValue(payload.Text(), arrival.Time, arrival.Quality)];
            }

            var matches = payload.Documents().SelectMany(document => line.Path.Find(document.Root, document));
            return [.. matches.Select(match => ReadRecord(match, arrival))];
        }
        catch (Exception error) when (error is FerruleException or InvalidOperationException)
        {
            return [Bad(arrival.Time, Quality.ConfigurationError, error.Message)];
        }
    }

    private Reading ReadRecord(FieldMatch match, Arrival arrival)
    {
        var time = arrival.Time;
        try
        {
            var unlessStated = arrival.Quality;
            string? timeFault = null;
            if (Beside(match, parameter.TimePath) is { } stamp)
            {
                var own = FieldValues.TimeOf(stamp, parameter.Station.History.Zone);
                time = own ?? arrival.Time;
                unlessStated = own is null ? Quality.Uncertain : Quality.Good;
                timeFault = own is null ? $"{line.Id}: {FieldValues.Quoted(stamp)} is not a time. See TIME_FLD." : null;
            }

            var quality = Beside(match, parameter.QualityPath) is { } stated ? FieldValues.QualityOf(stated) : Quality.Good;
            if (quality.IsBad())
            {
                return Bad(time, quality, $"The device gives it the quality {quality}.");
            }

            if (match.Value.ValueKind == JsonValueKind.Null)
            {
                return Bad(time, Quality.Bad, "The device sends null.");
            }

            var shown = quality.IsGood() && !unlessStated.IsGood() ? unlessStated : quality;
            return ReadValue(FieldValues.TextOf(match.Value), time, shown) with { TimeFault = timeFault };
        }
        catch (FerruleException error)
        {
            return Bad(time, Quality.ConfigurationError, error.Message);
        }
    }

    /// <summary>The value as the device has it. The kernel looks for marks of "no value" before it fits it to the type.</summary>
    private Reading ReadValue(string text, long time, Quality quality)
    {
        if (line.Type == DataType.String)
        {
            return new Reading(new Sample(time, text, quality));
        }

        var word = text.Trim().Trim('"');
        if (line.Words?.NumberOf(word) is { } named)
        {
            return new Reading(new Sample(time, named, quality));
        }

        var number = FieldValues.NumberOf(word);
        if (line.Words is null && number is { } exact && !(tag.Type == DataType.Integer && FieldValues.WouldBeRounded(exact)))
        {
            return new Reading(new Sample(time, exact, quality));
        }

        var cause = line.Words is { } words
            ? $"{Payload.Quoted(word)} is not one of the words {words}."
            : $"{Payload.Quoted(word)} is not of type {line.Type}.";
        return number is null
            ? new Reading(new Sample(time, word, quality), (Quality.ConfigurationError, cause))
            : Bad(time, Quality.ConfigurationError, cause);
    }

    /// <summary>A time or quality: beside the value, else in its record, else at the top of the message.</summary>
    private JsonElement? Beside(FieldMatch match, FieldPath path)
    {
        if (path.IsEmpty || path.IsLastStepOf(line.Path))
        {
            return null;
        }

        foreach (var place in (ReadOnlySpan<JsonElement>)[match.Parent, match.Record, match.Root])
        {
            if (path.Find(place) is [{ Value: var found }, ..])
            {
                return found.ValueKind == JsonValueKind.Null ? null : found;
            }
        }

        return null;
    }

    /// <summary>The time and quality of a value that brings no time.</summary>
    private readonly record struct Arrival(long Time, Quality Quality);

    /// <summary>A sample, and the cause to name if it leaves the tag with a bad quality.</summary>
    private readonly record struct Reading(
        Sample Sample, (Quality Quality, string Cause)? Fault = null, string? TimeFault = null);
}
