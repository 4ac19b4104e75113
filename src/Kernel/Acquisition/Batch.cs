namespace Ferrule.Kernel;

/// <summary>Values of one controller's tags that are published together. It allocates nothing. Dispose it once.</summary>
public readonly ref struct Batch
{
    private readonly Lock held;
    private readonly SampleStage stage;
    private readonly Follower[] followers;

    internal Batch(Controller controller, long time)
    {
        stage = SampleStage.OfThisThread;
        held = controller.PublishLock;
        Time = time;
        held.Enter();
        followers = controller.Followers;
    }

    /// <summary>The time that values get unless they bring their own.</summary>
    public long Time { get; }

    internal SampleStage Stage => stage;

    /// <summary>Gives a tag a value, converted to its type. One that cannot be, or is not a finite number, becomes bad.</summary>
    public void Set(Tag tag, Value value, Quality quality = Quality.Good) => Set(tag, new Sample(Time, value, quality));

    /// <summary>Takes a tag's value away, and says why.</summary>
    public void SetBad(Tag tag, Quality quality) => Set(tag, Sample.Bad(Time, quality.IsBad() ? quality : Quality.Bad));

    /// <summary>Gives a tag a sample with its own time. A tag whose parameter or controller has stopped ignores it.</summary>
    public void Set(Tag tag, in Sample sample)
    {
        if (!tag.IsLive)
        {
            return;
        }

        var value = sample.Value;
        if (value.Type == tag.Type
            && (value.Type != DataType.Real || double.IsFinite(BitConverter.Int64BitsToDouble(value.Bits))))
        {
            Store(tag, sample);
        }
        else
        {
            Store(tag, sample.ConvertTo(tag.Type));
        }
    }

    /// <summary>Hands the batch to the archives.</summary>
    public void Dispose()
    {
        try
        {
            stage.Deliver();
        }
        finally
        {
            held.Exit();
        }
    }

    internal void Store(Tag tag, in Sample sample)
    {
        tag.Store(sample, stage);
        foreach (var follower in followers)
        {
            follower.Add(tag, sample);
        }
    }
}
