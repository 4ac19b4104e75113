namespace Ferrule.Kernel;

/// <summary>
/// One value of a parameter; an "attribute" to OpenSCADA's clients. It is a slot, not a node: reading it takes no lock.
/// Each time a parameter is enabled it gets new tags, and the old ones are removed.
/// </summary>
public sealed class Tag
{
    /// <summary>Odd while the sample is being replaced, so that a reader can tell a torn one.</summary>
    private int version;
    private Sample sample = Sample.Bad(0, Quality.WaitingForInitialData);

    internal Tag(Parameter parameter, string id, string name, DataType type, bool isWritable)
    {
        Parameter = parameter;
        Id = id;
        Name = name;
        Type = type;
        IsWritable = isWritable;
    }

    /// <summary>The parameter that the tag belongs to.</summary>
    public Parameter Parameter { get; }

    /// <summary>The id, unique in its parameter.</summary>
    public string Id { get; }

    /// <summary>What people see.</summary>
    public string Name { get; }

    /// <summary>The type of its values.</summary>
    public DataType Type { get; }

    /// <summary>Whether it takes writes.</summary>
    public bool IsWritable { get; }

    /// <summary>The values that it can have, with their names, if it is a selection.</summary>
    public IReadOnlyList<Choice>? Choices { get; set; }

    /// <summary>Whether its text has several lines.</summary>
    public bool IsMultiline { get; set; }

    /// <summary>Whether its parameter no longer has it. It then never gets a value again.</summary>
    internal bool IsRemoved { get; set; }

    /// <summary>The dotted address: <c>Module.controller.parameter.tag</c>.</summary>
    public string Address => $"{Parameter.Address}.{Id}";

    /// <summary>Whether it takes values: its parameter is enabled and its controller is running.</summary>
    internal bool IsLive { get; set; }

    /// <summary>For a tag that shows a setting of the parameter, that setting's column.</summary>
    internal string? Column { get; init; }

    /// <summary>The first of the chain of recordings that the tag feeds. Guarded by the controller's publish lock.</summary>
    internal Recording? Recordings { get; set; }

    /// <summary>The limits that see each sample, if the catalogue gives the tag any. Changed under the same lock.</summary>
    internal LimitWatch? Limits { get; set; }

    /// <summary>The latest sample.</summary>
    public Sample Read()
    {
        if (Column is not null)
        {
            return new Sample(Parameter.Station.Clock.Now(), Parameter.ReadIdentity(Column));
        }

        var spinner = default(SpinWait);
        while (true)
        {
            var before = Volatile.Read(ref version);
            var copy = sample;
            Volatile.ReadBarrier();
            if ((before & 1) == 0 && before == version)
            {
                return copy;
            }

            spinner.SpinOnce();
        }
    }

    /// <summary>
    /// Writes a value. It returns once the device has accepted it, and throws if not. Rights are checked and it is audited.
    /// </summary>
    public ValueTask WriteAsync(Value value, Caller caller, CancellationToken cancellation = default) =>
        WriteAsync(new Sample(Parameter.Station.Clock.Now(), value), caller, cancellation);

    /// <summary>Writes a value with its own time and quality, which only a parameter that is in memory keeps.</summary>
    public async ValueTask WriteAsync(Sample written, Caller caller, CancellationToken cancellation = default)
    {
        var audit = Parameter.Station.Acquisition.Writes;
        try
        {
            Parameter.Station.Security.Demand(caller, Parameter.Group);
            var prepared = Prepare(written);
            var writing = Parameter.Controller.ForwardWrite(this, prepared, caller, cancellation) is { } forwarded
                ? new ValueTask(forwarded)
                : Parameter.WriteTagAsync(this, prepared, cancellation);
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
            audit.Record(this, caller, written, error);
            throw;
        }

        audit.Record(this, caller, written, null);
    }

    /// <summary>The sample that would be written, or the reason why it cannot be.</summary>
    internal Sample Prepare(Sample written)
    {
        if (!IsWritable)
        {
            throw new FerruleException($"{Address} is read-only.");
        }

        if (!IsLive && Column is null)
        {
            throw new FerruleException($"{Address} cannot be written: its parameter is disabled or its controller is stopped.");
        }

        if (!written.HasValue || written.Value.Reference is Value.NoValueText)
        {
            return Parameter.IsInMemory && Column is null
                ? Sample.Bad(written.Time, written.HasValue ? Quality.Bad : written.Quality)
                : throw new FerruleException($"{Address} cannot be written without a value.");
        }

        var converted = written.ConvertTo(Type);
        var dropsFraction = Type == DataType.Integer && written.Value.Type == DataType.String && written.Value.AsReal() % 1 != 0;
        return converted.HasValue && !dropsFraction
            ? converted
            : throw new FerruleException(
                $"'{FieldText.Shorten(written.ToText())}' does not fit {Address}, which is of type {Type}.");
    }

    /// <summary>Called with the controller's publish lock held.</summary>
    internal void Store(in Sample latest, SampleStage? stage)
    {
        version++;
        Volatile.WriteBarrier();
        sample = latest;
        Volatile.Write(ref version, version + 1);
        for (var recording = Recordings; recording is not null; recording = recording.NextOnTag)
        {
            recording.Add(latest, stage!);
        }

        Limits?.See(latest);
    }
}
