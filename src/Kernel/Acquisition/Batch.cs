namespace Ferrule.Kernel;

/// <summary>
/// Values of one controller's tags that are published together. It allocates nothing. Dispose it once.
/// Values are given as the source has them, and the kernel conditions them as the tag's catalogue entry says.
/// A tag whose parameter or controller has stopped ignores them.
/// </summary>
public readonly ref struct Batch
{
    private readonly Controller controller;
    private readonly SampleStage stage;
    private readonly ISampleFollower[] followers;

    internal Batch(Controller controller, long time, LinkSession? session = null)
    {
        this.controller = controller;
        stage = SampleStage.OfThisThread;
        Time = time;
        controller.PublishLock.Enter();
        followers = controller.Followers;
        IsDiscarded = session is { IsEnded: true };
    }

    /// <summary>The time that values get unless they bring their own.</summary>
    public long Time { get; }

    internal SampleStage Stage => stage;

    /// <summary>Whether the batch belongs to a session that has ended.</summary>
    internal bool IsDiscarded { get; }

    /// <summary>Gives a tag a value, converted to its type. One that cannot be, or is not a finite number, becomes bad.</summary>
    public void Set(Tag tag, Value value, Quality quality = Quality.Good) => Set(tag, new Sample(Time, value, quality));

    /// <summary>Takes a tag's value away, and says why.</summary>
    public void SetBad(Tag tag, Quality quality) => Set(tag, Sample.Bad(Time, quality.IsBad() ? quality : Quality.Bad));

    /// <summary>
    /// Takes a tag's value away. The parameter's <c>err</c> names the tag and the cause until it has a value again.
    /// </summary>
    public void SetBad(Tag tag, Quality quality, string cause)
    {
        if (tag.IsLive && !IsDiscarded)
        {
            var bad = Sample.Bad(Time, quality.IsBad() ? quality : Quality.Bad);

            // Waiting is nothing to archive, and must not make a sample that is on its way look late.
            if (quality != Quality.WaitingForInitialData || tag.Read().HasValue)
            {
                Store(tag, bad);
            }

            tag.Parameter.SetCause(tag, bad.Quality, cause);
        }
    }

    /// <summary>
    /// Gives a tag a sample with the source's own time. One that is older than the tag's value goes only to history, a repeated
    /// one is passed over, and one from a clock that cannot be believed gets the time of arrival.
    /// </summary>
    public void Set(Tag tag, in Sample sample)
    {
        if (!tag.IsLive || IsDiscarded)
        {
            return;
        }

        if (sample.Time != Time)
        {
            SetDated(tag, sample, isCurrent: false);
        }
        else if (tag.TakesAsItIs(sample))
        {
            Store(tag, sample);
        }
        else
        {
            SetPresent(tag, sample, Time);
        }
    }

    /// <summary>
    /// Gives a tag a sample that the source vouches for as its value now, however old its time, such as a set point that was last
    /// changed a month ago. It is never taken as late. The source's clock is checked all the same.
    /// </summary>
    public void SetCurrent(Tag tag, in Sample sample)
    {
        if (sample.Time == Time)
        {
            Set(tag, sample);
        }
        else if (tag.IsLive && !IsDiscarded)
        {
            SetDated(tag, sample, isCurrent: true);
        }
    }

    /// <summary>Hands the batch to the archives.</summary>
    public void Dispose()
    {
        try
        {
            if (controller.ParametersWithNewCauses.Count > 0)
            {
                ShowNewCauses();
            }

            stage.Deliver();
        }
        finally
        {
            controller.PublishLock.Exit();
        }
    }

    /// <summary>Makes a sample the present value just as it is: of the tag's type, and conditioned.</summary>
    internal void Store(Tag tag, in Sample sample)
    {
        tag.Store(sample, stage);
        foreach (var follower in followers)
        {
            follower.AddPresent(tag, sample, sample.Time);
        }
    }

    /// <summary>As the other, for a value that history and the limits get with another time than the tag shows.</summary>
    internal void Store(Tag tag, in Sample sample, long recordedAt)
    {
        tag.Store(sample, recordedAt, stage);
        foreach (var follower in followers)
        {
            follower.AddPresent(tag, sample, recordedAt);
        }
    }

    /// <summary>Gives a conditioned sample to history alone.</summary>
    internal void StorePast(Tag tag, in Sample sample)
    {
        tag.RecordPast(sample, stage);
        foreach (var follower in followers)
        {
            follower.AddPast(tag, sample);
        }
    }

    /// <summary>Conditions a raw sample and makes it the present value.</summary>
    internal void SetPresent(Tag tag, in Sample raw, long recordedAt)
    {
        var sample = tag.Condition(raw, out var cause);
        Store(tag, sample, recordedAt);
        tag.Conditioner?.Remember(raw, sample);
        if (cause is not null)
        {
            tag.Parameter.SetCause(tag, sample.Quality, cause);
        }
        else if (tag.HasCause && sample.HasValue)
        {
            tag.Parameter.ClearCause(tag);
        }
    }

    private void SetDated(Tag tag, in Sample raw, bool isCurrent)
    {
        tag.SourceClock ??= new SourceClock(tag);
        var placement = tag.SourceClock.Place(raw, Time, isCurrent);
        if (placement.PastTime is { } past)
        {
            StorePast(tag, tag.Condition(raw with { Time = past }));
        }

        if (placement.Present is { } present)
        {
            SetPresent(tag, raw with { Time = present.ShownAt }, present.RecordedAt);
        }
        else if (placement.IsTooOld)
        {
            ValueAging.ReportTooOld(this, tag);
        }
    }

    private void ShowNewCauses()
    {
        foreach (var parameter in controller.ParametersWithNewCauses)
        {
            parameter.ShowError(this);
        }

        controller.ParametersWithNewCauses.Clear();
    }
}
