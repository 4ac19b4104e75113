using System.Runtime.CompilerServices;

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
    private bool isScaledAtSource;

    internal Tag(Parameter parameter, string id, string name, DataType type, bool isWritable)
    {
        Parameter = parameter;
        Id = id;
        Name = name;
        RawType = type;
        IsWritable = isWritable;
    }

    /// <summary>The parameter that the tag belongs to.</summary>
    public Parameter Parameter { get; }

    /// <summary>The id, unique in its parameter.</summary>
    public string Id { get; }

    /// <summary>What people see.</summary>
    public string Name { get; }

    /// <summary>The type of its values as readers see them. A scaled integer is a real.</summary>
    public DataType Type => Conditioner?.Type ?? RawType;

    /// <summary>The type that the driver gave it, in which the driver gets what is written.</summary>
    public DataType RawType { get; }

    /// <summary>Whether it takes writes.</summary>
    public bool IsWritable { get; }

    /// <summary>The values that it can have, with their names, if it is a selection.</summary>
    public IReadOnlyList<Choice>? Choices
    {
        get => Conditioner?.Rule.States?.Choices ?? field;
        set;
    }

    /// <summary>
    /// Whether a write makes something happen, rather than setting a value. A command is sent once or not at all: nothing queues,
    /// repeats or restores it. A driver sets this, and so does the catalogue's property <c>IsCommand</c>.
    /// </summary>
    public bool IsCommand
    {
        get => field || Conditioner?.Rule.MarksCommand == true;
        set;
    }

    /// <summary>
    /// Whether its values have been scaled to engineering units. A driver sets this on the mirror of a scaled tag, which the
    /// catalogue then does not scale again.
    /// </summary>
    public bool IsScaled
    {
        get => isScaledAtSource || Conditioner?.Scaling is not null;
        set
        {
            if (isScaledAtSource == value)
            {
                return;
            }

            using var batch = Parameter.Controller.Publish();
            var typeBefore = Type;
            isScaledAtSource = value;
            var raw = SetConditioning(Conditioner?.Rule);
            if (Type != typeBefore)
            {
                Parameter.NoteTypesChanged();
            }

            ConditionAgain(raw, batch);
        }
    }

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

    /// <summary>Whether it is one of those that every parameter has: its id, name, description and error.</summary>
    internal bool IsStandard => Column is not null || Id == "err";

    /// <summary>The first of the chain of recordings that the tag feeds. Guarded by the controller's publish lock.</summary>
    internal Recording? Recordings { get; set; }

    /// <summary>The limits that see each sample, if the catalogue gives the tag any. Changed under the same lock.</summary>
    internal ILimitWatch? Limits { get; set; }

    /// <summary>Null unless the catalogue says something about its raw values. Changed under the same lock.</summary>
    internal Conditioner? Conditioner { get; private set; }

    /// <summary>Null until it gets a sample with a time of its own.</summary>
    internal SourceClock? SourceClock { get; set; }

    /// <summary>Whether its parameter's <c>err</c> says why it has no value.</summary>
    internal bool HasCause { get; set; }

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
    /// Hints that the tag is about to be set. Most of the time of setting it goes in waiting for memory, so a driver that calls
    /// this for a block of tags, and then sets them, waits once and not for each.
    /// </summary>
    public void PrepareToSet()
    {
        Prefetch.Of(this, lines: 3);
        if (Recordings is { } recording)
        {
            Prefetch.Of(recording, lines: 4);
        }
    }

    /// <summary>
    /// Writes a value. It returns once the device has accepted it, and throws if not. Rights are checked and it is audited.
    /// </summary>
    public ValueTask WriteAsync(Value value, Caller caller, CancellationToken cancellation = default) =>
        WriteAsync(new Sample(Parameter.Station.Clock.Now(), value), caller, cancellation);

    /// <summary>Writes a value with its own time and quality, which only a parameter that is in memory keeps.</summary>
    public ValueTask WriteAsync(Sample written, Caller caller, CancellationToken cancellation = default) =>
        TagWriter.WriteAsync(this, written, caller, cancellation);

    /// <summary>Whether a driver's sample needs neither converting nor conditioning, as nearly all do not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal bool TakesAsItIs(in Sample raw)
    {
        var value = raw.Value;
        return Conditioner is null && !HasCause && value.Type == RawType
            && (value.Type != DataType.Real || double.IsFinite(BitConverter.Int64BitsToDouble(value.Bits)));
    }

    /// <summary>What readers see for a driver's sample. Any thread may call it.</summary>
    internal Sample Condition(in Sample raw) => Condition(raw, out _);

    /// <summary>As the other, and says why if that has taken the sample's value away.</summary>
    internal Sample Condition(in Sample raw, out string? cause) =>
        Conditioner is { } conditioner ? conditioner.Condition(raw, out cause) : Conditioner.Convert(raw, RawType, out cause);

    /// <summary>Follows the catalogue. Returns the raw form of the present value, for <see cref="ConditionAgain"/>.</summary>
    internal Sample? SetConditioning(ConditioningRule? rule)
    {
        var raw = Conditioner is null ? sample : Conditioner.RawOf(sample);
        Conditioner = rule is null ? null : new Conditioner(rule, RawType, isScaledAtSource);
        return raw;
    }

    /// <summary>Works the present value out again, as a source that reports on change may not send another for months.</summary>
    internal void ConditionAgain(Sample? raw, in Batch batch)
    {
        if (!IsLive || raw is not { HasValue: true } known || Parameter.Controller.IsStandby)
        {
            return;
        }

        if (Condition(known) == sample && !HasCause)
        {
            Conditioner?.Remember(known, sample);
        }
        else
        {
            batch.SetPresent(this, known, batch.Time);
        }
    }

    /// <summary>Called with the controller's publish lock held.</summary>
    internal void Store(in Sample latest, SampleStage? stage)
    {
        Show(latest);
        Record(latest, stage);
        Limits?.See(latest);
    }

    internal void Store(in Sample latest, long recordedAt, SampleStage stage)
    {
        if (recordedAt != latest.Time)
        {
            SourceClock ??= new SourceClock(this);
            SourceClock.NoteRecorded(latest.Time, recordedAt);
        }

        var recorded = latest with { Time = recordedAt };
        Show(latest);
        Record(recorded, stage);
        Limits?.See(recorded);
    }

    /// <summary>Gives a sample to history alone.</summary>
    internal void RecordPast(in Sample past, SampleStage stage)
    {
        for (var recording = Recordings; recording is not null; recording = recording.NextOnTag)
        {
            recording.AddPast(past, stage);
        }
    }

    private void Record(in Sample recorded, SampleStage? stage)
    {
        for (var recording = Recordings; recording is not null; recording = recording.NextOnTag)
        {
            recording.Add(recorded, stage!);
        }
    }

    private void Show(in Sample latest)
    {
        version++;
        Volatile.WriteBarrier();
        sample = latest;
        Volatile.Write(ref version, version + 1);
    }
}
