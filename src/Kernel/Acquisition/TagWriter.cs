namespace Ferrule.Kernel;

/// <summary>The way of a write, from any door to the driver: rights, checks, the raw value and the audit.</summary>
internal static class TagWriter
{
    public static async ValueTask WriteAsync(Tag tag, Sample written, Caller caller, CancellationToken cancellation)
    {
        var station = tag.Parameter.Station;
        var before = tag.Read();
        var isAdmitted = false;
        try
        {
            var prepared = Admit(tag, written, caller);
            await station.TagRights.DemandPasswordAsync(caller, tag);
            isAdmitted = true;
            var writing = tag.Parameter.Controller.Role.ForwardWrite(tag, prepared, caller, cancellation) is { } forwarded
                ? new ValueTask(forwarded)
                : tag.Parameter.WriteTagAsync(tag, prepared, caller.Person, cancellation);
            if (writing.IsCompleted)
            {
                await writing;
            }
            else
            {
                // The driver may finish on an I/O thread, where the caller's code has no business.
                await writing.AsTask().ContinueWith(done => done, TaskScheduler.Default).Unwrap();
            }
        }
        catch (Exception error)
        {
            station.Acquisition.Writes.Record(tag, caller, before, written, error);
            if (caller.Initiator is { WrittenTag: { } link } person && !station.TagRights.Sees(person, tag))
            {
                throw HiddenRefusal.Reword(error, tag, link, isByRule: !isAdmitted);
            }

            throw;
        }

        station.Acquisition.Writes.Record(tag, caller, before, written, null);
    }

    /// <summary>The sample that would be written for a caller, or the reason why it cannot be.</summary>
    public static Sample Admit(Tag tag, in Sample written, Caller caller)
    {
        var rights = tag.Parameter.Station.TagRights;
        rights.DemandRight(caller, tag);
        var prepared = Prepare(tag, written);
        rights.DemandFit(caller, tag, prepared);
        return prepared;
    }

    /// <summary>The sample in the tag's type, or the reason why nobody can write it.</summary>
    public static Sample Prepare(Tag tag, Sample written)
    {
        if (!tag.IsWritable)
        {
            throw new FerruleException($"{tag.Address} is read-only.");
        }

        if (!tag.IsLive && tag.Column is null)
        {
            throw new FerruleException(
                $"{tag.Address} cannot be written: its parameter is disabled or its controller is stopped.");
        }

        if (!written.HasValue || written.Value.Reference is Value.NoValueText)
        {
            if (!tag.Parameter.IsInMemory || tag.Column is not null)
            {
                throw new FerruleException($"{tag.Address} cannot be written without a value.");
            }

            return Sample.Bad(written.Time, written.HasValue ? Quality.Bad : written.Quality);
        }

        if (written.Value.Reference is string word && tag.Conditioner?.Rule.States?.ValueOf(word) is { } state)
        {
            written = new Sample(written.Time, state, written.Quality);
        }

        var converted = written.ConvertTo(tag.Type);
        var dropsFraction =
            tag.Type == DataType.Integer && written.Value.Type == DataType.String && written.Value.AsReal() % 1 != 0;
        if (!converted.HasValue || dropsFraction)
        {
            throw new FerruleException(
                $"'{FieldText.Shorten(written.ToText())}' does not fit {tag.Address}, which is of type {tag.Type}.");
        }

        // Here too, so that a request that writes several tags is refused before any of them is written.
        ToRaw(tag, converted);
        return converted;
    }

    /// <summary>What the driver gets for a prepared sample.</summary>
    public static Sample ToRaw(Tag tag, in Sample prepared)
    {
        if (tag.Conditioner is not { } conditioner || !prepared.HasValue)
        {
            return prepared;
        }

        try
        {
            return new Sample(prepared.Time, conditioner.ToRaw(prepared.Value), prepared.Quality);
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{tag.Address} cannot be written. {error.Message}", error);
        }
    }
}
