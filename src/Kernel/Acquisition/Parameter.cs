namespace Ferrule.Kernel;

/// <summary>
/// A group of tags in a controller. A driver adds the tags in <see cref="ActiveNode.OnEnable"/>, and the kernel takes
/// their values away whenever the parameter is disabled or the controller is not running.
/// </summary>
public abstract partial class Parameter : NamedNode
{
    internal const int StandardTags = 4;

    private const string Good = "0";
    private const string DisabledCode = "1:";
    private const string Disabled = "1:The parameter is disabled.";
    private const int MaxTags = 100_000;

    private readonly OrderedDictionary<string, Tag> tags = [];
    private readonly Tag errorTag;
    private Tag[]? snapshot;
    private TagCauses? causes;

    /// <summary>The error of the parameter as a whole, from the kernel or the driver.</summary>
    private string error = Disabled;
    private bool errorIsKernels = true;

    /// <summary>Makes the parameter.</summary>
    protected Parameter()
    {
        AddBranch(new TagBranch(this));
        Parameters = AddBranch(new Branch<Parameter>(this, "prm_", "Parameter"));
        errorTag = new Tag(this, "err", "Error", DataType.String, isWritable: false);
        errorTag.Store(new Sample(0, Disabled), null);
        tags.Add("SHIFR", new Tag(this, "SHIFR", "Id", DataType.String, isWritable: false) { Column = "SHIFR" });
        tags.Add("NAME", new Tag(this, "NAME", "Name", DataType.String, isWritable: true) { Column = "NAME" });
        tags.Add(
            "DESCR",
            new Tag(this, "DESCR", "Description", DataType.String, isWritable: true) { Column = "DESCR", IsMultiline = true });
        tags.Add(errorTag.Id, errorTag);
    }

    /// <summary>The controller that the parameter belongs to.</summary>
    public Controller Controller
    {
        get;
        internal set
        {
            field = value;
            Parameters.Kinds = value.Parameters.Kinds.ConvertAll(Nest);
            Parameters.DefaultKind = () => Parameters.Kinds.Find(kind => kind.Id == value.Parameters.DefaultKind!().Id)!;
        }
    } = null!;

    /// <summary>The parameters inside this one.</summary>
    public Branch<Parameter> Parameters { get; }

    /// <summary>The ids from the top-level parameter down to this one, with dots between them.</summary>
    public string DottedId => Parent is Parameter owner ? $"{owner.DottedId}.{Id}" : Id;

    /// <summary>The dotted address: <c>Module.controller.parameter</c>.</summary>
    public string Address => $"{Controller.Address}.{DottedId}";

    /// <summary>The tags at this moment: <c>SHIFR</c>, <c>NAME</c>, <c>DESCR</c> and <c>err</c>, then the driver's.</summary>
    public IReadOnlyList<Tag> Tags
    {
        get
        {
            lock (tags)
            {
                return snapshot ??= [.. tags.Values];
            }
        }
    }

    /// <summary>The value of the tag <c>err</c>: <c>0</c>, or <c>code:words</c>.</summary>
    public override string Status => errorTag.Read().ToText();

    /// <summary>The table that holds the parameter's row.</summary>
    protected StoredTable Table => Kind!.Rows().Table;

    /// <summary>
    /// Whether writes stay inside the station. Such a parameter takes "no value" as a write, and what procedures write to it
    /// is not audited.
    /// </summary>
    protected internal virtual bool IsInMemory => false;

    /// <summary>How often its tags get values, in microseconds; 0 if there is no telling. A new archive starts from it.</summary>
    protected internal virtual long ValuePeriod => Controller.Schedule.Period;

    /// <summary>
    /// Whether its source sends only changes. History then holds each value until the next, or until the link is lost.
    /// </summary>
    protected internal virtual bool ReportsOnChange => Controller is ListeningController;

    /// <summary>The age at which the kernel takes a tag's value away as stale; zero is never.</summary>
    protected internal virtual TimeSpan MaxAge => TimeSpan.Zero;

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsEnabling;

    /// <inheritdoc/>
    protected override string? SwitchId => "en";

    /// <summary>Whether the driver may poll it. Changed under the controller's publish lock.</summary>
    internal bool IsReady { get; private set; }

    [Setting("EN", "Enable with the controller", Live = true)]
    private bool WantsEnabling { get; set; }

    /// <summary>The tag with this id, if there is one.</summary>
    public Tag? FindTag(ReadOnlySpan<char> id)
    {
        var key = id.ToString();
        lock (tags)
        {
            return tags.GetValueOrDefault(key);
        }
    }

    /// <summary>
    /// Sets the tag <c>err</c> to <c>0</c> or <c>code:words</c>. It stays so until this is called again or the controller stops.
    /// After the words, or in place of <c>0</c>, <c>err</c> shows the causes that single tags were given with
    /// <see cref="Batch"/>.
    /// </summary>
    public void ReportError(in Batch batch, string error)
    {
        if (IsReady && Controller.IsRunning && !batch.IsDiscarded)
        {
            SetError(batch, error, isKernels: false);
        }
    }

    /// <summary>Adds a tag, which has no value until one is published. Tags last until the parameter is next enabled.</summary>
    protected Tag AddTag(string id, string name, DataType type, bool writable = false)
    {
        var tag = new Tag(this, id, name.Length == 0 ? id : name, type, writable);
        lock (tags)
        {
            if (id.Length == 0 || tags.Count >= MaxTags || !tags.TryAdd(id, tag))
            {
                throw new FerruleException(tags.ContainsKey(id)
                    ? $"There is already an attribute '{id}'."
                    : $"An attribute needs an id, and a parameter has at most {MaxTags} of them.");
            }

            snapshot = null;
        }

        if (IsReady)
        {
            using var batch = Controller.Publish();
            tag.IsLive = IsReady && Controller.IsRunning;
            NoteTagsChanged();
        }

        return tag;
    }

    /// <summary>Removes a tag that <see cref="AddTag"/> made.</summary>
    protected void RemoveTag(Tag tag)
    {
        using var batch = Controller.Publish();
        batch.SetBad(tag, Quality.NotConnected);
        ClearCause(tag);
        tag.IsLive = false;
        tag.IsRemoved = true;
        lock (tags)
        {
            tags.Remove(tag.Id);
            snapshot = null;
        }

        NoteTagsChanged();
    }

    /// <summary>
    /// Sends a value, already of the tag's <see cref="Tag.RawType"/>, to the source. Returns once it is accepted, and throws if
    /// not.
    /// </summary>
    protected virtual ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation) =>
        throw new FerruleException($"{tag.Address} is read-only.");

    /// <summary>Whether <see cref="MaxAge"/> applies to a tag. It should not to one that is only written.</summary>
    protected internal virtual bool Ages(Tag tag) => true;

    internal ValueTask WriteTagAsync(Tag tag, Sample sample, Caller? person, CancellationToken cancellation)
    {
        if (tag.Column is not null)
        {
            return WriteIdentityAsync(tag.Column, sample.ToText());
        }

        using var mark = new ClientWrite(person is { WrittenTag: null } ? person with { WrittenTag = tag.Address } : person);
        var raw = TagWriter.ToRaw(tag, sample);
        return tag.Conditioner?.Scaling is not null && sample.HasValue
            ? ScaledWrite.RunAsync(tag, sample.Value, raw.Value, () => WriteAsync(tag, raw, cancellation))
            : WriteAsync(tag, raw, cancellation);
    }

    /// <summary>Notes why a tag has no value. <c>err</c> shows it when the batch ends.</summary>
    internal void SetCause(Tag tag, Quality quality, string cause)
    {
        causes ??= new TagCauses();
        if (causes.Set(tag, quality, cause))
        {
            Controller.ParametersWithNewCauses.Add(this);
        }
    }

    internal void ClearCause(Tag tag)
    {
        if (tag.HasCause)
        {
            causes!.Clear(tag);
            Controller.ParametersWithNewCauses.Add(this);
        }
    }

    internal void ShowError(in Batch batch) => StoreError(batch, causes?.Describe() switch
    {
        { } ofTags when error == Good => ofTags,
        { } ofTags when !errorIsKernels => $"{error} {ofTags.Split(':', 2)[1]}",
        _ => error,
    });

    /// <summary>Tells the archives and the readers that conditioning has changed the type of some tags.</summary>
    internal void NoteTypesChanged()
    {
        if (IsReady)
        {
            Station.Archives.Feeds.Connect(this);
            Station.Acquisition.NoteTagsChanged();
        }
    }

    internal string ReadIdentity(string column) => column switch
    {
        "NAME" => Title,
        "DESCR" => Description,
        _ => Id,
    };

    /// <summary>Brings the tags in line with the state of the parameter and its controller.</summary>
    internal void UpdateState(in Batch batch)
    {
        var isLive = IsReady && Controller.IsRunning;
        causes?.ClearAll();
        foreach (var tag in Tags.Skip(StandardTags).Where(each => each.IsLive != isLive))
        {
            // Waiting for the first poll is nothing to archive, whereas a stop has to show as the start of a gap.
            var recordings = tag.Recordings;
            tag.Recordings = isLive ? null : recordings;
            tag.Store(Sample.Bad(batch.Time, isLive ? Quality.WaitingForInitialData : Quality.OutOfService), batch.Stage);
            tag.Recordings = recordings;
            tag.IsLive = isLive;
        }

        var idle = IsReady ? "2:The controller is stopped." : Disabled;
        SetError(batch, isLive ? Controller.Link.Fault ?? "11:Not polled yet." : idle, isKernels: true);
    }

    internal void Invalidate(in Batch batch, Quality quality, string error)
    {
        var all = Tags;
        causes?.ClearAll();
        for (var index = StandardTags; index < all.Count; index++)
        {
            batch.SetBad(all[index], quality);
        }

        SetError(batch, error, isKernels: true);
    }

    internal void ClearKernelError(in Batch batch)
    {
        if (errorIsKernels)
        {
            ReportError(batch, Good);
        }
    }

    internal override void OnAdded() => Station.Acquisition.NoteTagsChanged();

    internal override void OnRemoved() => DropTags(0);

    private protected override void OnEnabling()
    {
        if (!Controller.IsEnabled)
        {
            throw new FerruleException($"Controller {Controller.Address} has to be enabled first.");
        }

        DropTags(StandardTags);
    }

    private protected override void OnEnabled()
    {
        using var batch = Controller.Publish();
        IsReady = true;
        NoteTagsChanged();
        UpdateState(batch);
        Controller.NoteParametersChanged();
    }

    private protected override void OnDisabled()
    {
        using var batch = Controller.Publish();
        IsReady = false;
        UpdateState(batch);
        Controller.NoteParametersChanged();
    }

    private protected override void OnFailed()
    {
        using var batch = Controller.Publish();
        SetError(batch, DisabledCode + Fault, isKernels: true);
    }

    private ValueTask WriteIdentityAsync(string column, string text) =>
        text == ReadIdentity(column) ? default : SetOffThread(column, text);

    // The change lock may take a while, which only a job's own thread or the lock's holder can wait for.
    private ValueTask SetOffThread(string column, string text)
    {
        if (Job.Current is null && !Station.IsChanging)
        {
            return new ValueTask(Workers.RunAsync(() => SetSetting(column, text)));
        }

        SetSetting(column, text);
        return default;
    }

    private ChildKind Nest(ChildKind kind) =>
        kind with { Rows = () => kind.Rows() with { Scope = [Cell.Key("OWNER", DottedId)] } };

    private void NoteTagsChanged()
    {
        // The catalogue first, as its conditioning decides what type the archives get.
        Station.TagEntries.Connect(this);
        Station.Archives.Feeds.Connect(this);
        Station.Acquisition.NoteTagsChanged();
    }

    private void SetError(in Batch batch, string text, bool isKernels)
    {
        errorIsKernels = isKernels;
        if (text != error || causes is null || errorTag.Recordings is not null)
        {
            error = text;
            ShowError(batch);
        }
    }

    private void StoreError(in Batch batch, string text)
    {
        if (errorTag.Recordings is not null || !text.Equals(errorTag.Read().Value.Reference))
        {
            batch.Store(errorTag, new Sample(batch.Time, text));
        }
    }

    private void DropTags(int keep)
    {
        lock (tags)
        {
            for (var index = tags.Count - 1; index >= keep; index--)
            {
                tags.GetAt(index).Value.IsRemoved = true;
                tags.RemoveAt(index);
            }

            snapshot = null;
        }

        Station.Acquisition.NoteTagsChanged();
    }
}
