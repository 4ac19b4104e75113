namespace Ferrule.Kernel;

/// <summary>A template at work in one parameter: its calculation, and the tags that show it.</summary>
internal sealed class TemplateInstance : Calculation
{
    private const string Good = "0";
    private const string FailedCode = "14:";
    private const string NotWrittenCode = "15:";
    private const string NotLinkedCode = "16:";

    private readonly TemplateParameter parameter;
    private readonly StoredProgram program;

    /// <summary>The tags that the procedure has added, each with what it held before a failed run took that away.</summary>
    private readonly Dictionary<Tag, Sample?> scriptTags = [];
    private volatile Shown[] shown = [];
    private Identity[] identities = [];
    private int errorPort = -1;
    private ScriptValue ownErrorValue;
    private string? ownError = Good;
    private string reported = Good;
    private string? linkError;
    private bool showsFault;

    public TemplateInstance(TemplateParameter parameter, StoredProgram program, Func<Port, string?> stored)
        : base(parameter, program.InForce, stored)
    {
        this.parameter = parameter;
        this.program = program;
        OnBound();
    }

    /// <summary>Whether a link leads into the same controller, whose earlier results then have to be published first.</summary>
    public bool ReadsSibling { get; private set; }

    protected override Procedure Latest => program.InForce;

    /// <summary>Whether the station gives a port its value before each run.</summary>
    public static bool IsIdentity(Port port) => Identity.Columns.Contains(port.Id);

    /// <summary>Fetches what the instance refers to, some runs before it is needed.</summary>
    public void PrefetchNear()
    {
        Prefetch.Of(Frame, lines: 3);
        Prefetch.Of(shown);
        PrefetchWires();
    }

    /// <summary>Fetches what those objects refer to in turn.</summary>
    public void PrefetchFar()
    {
        Frame.PrefetchPorts();
        PrefetchLinks();
        foreach (ref readonly var each in shown.AsSpan())
        {
            Prefetch.Of(each.Tag, lines: 3);
        }
    }

    public void Publish(in Batch batch)
    {
        if (IsEnded)
        {
            return;
        }

        if (Fault is not null != showsFault)
        {
            ShowFaultOnScriptTags(batch);
        }

        // A procedure whose f_err is "no value" sets its attributes itself.
        var error = OwnError();
        var frame = Frame;
        if (error is not null || showsFault)
        {
            foreach (ref readonly var each in shown.AsSpan())
            {
                var sample = each.Link is null || showsFault
                    ? Show(frame, each.Port, batch.Time)
                    : each.Link.Read() with { Time = batch.Time };
                batch.Set(each.Tag, sample);
            }
        }

        if (showsFault)
        {
            error = FailedCode + Fault;
        }
        else if (error is null or Good)
        {
            error = LinkTrouble is { } trouble ? NotWrittenCode + trouble : linkError ?? InputError ?? Good;
        }

        if (error != Good || reported != Good)
        {
            parameter.ReportError(batch, reported = error);
        }
    }

    public async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var target = Array.Find(shown, each => each.Tag == tag);
        if (target.Link is null && ClientWrite.IsUnderWay)
        {
            DemandLinks(tag);
        }

        if (target.Link is not null)
        {
            await WriteLinkedAsync(target, sample, cancellation);
        }
        else if (target.Tag is null)
        {
            await WriteScriptTagAsync(tag, sample);
        }
        else if (ClientWrite.IsUnderWay)
        {
            await ProbeDeviceAsync(tag, cancellation);
            await WriteAsync([new(tag.Id, ScriptValue.FromSample(sample))]);
            ShowWrite(tag, sample);
        }
        else
        {
            WriteForLogic(tag, sample);
        }
    }

    /// <summary>Adds a tag of the procedure's, with what a client last wrote to it.</summary>
    public void AddScriptTag(Tag tag)
    {
        var written = parameter.Station.State.Read(parameter, tag.Id);
        using var batch = parameter.Controller.Publish();
        scriptTags[tag] = null;
        if (written is not null && tag is { IsWritable: true, IsCommand: false })
        {
            batch.SetCurrent(tag, ScriptValue.FromText(written).ConvertTo(tag.RawType).ToSample(batch.Time));
        }
    }

    public bool RemoveScriptTag(Tag tag)
    {
        using var batch = parameter.Controller.Publish();
        return scriptTags.Remove(tag);
    }

    protected override (PortLink? Link, LinkFlow Flow) Connect(Port port) =>
        parameter.LinkOf(port) is var link && port.Modes.HasFlag(TemplateModes.Link)
            ? (link, parameter.FlowOf(port, link))
            : default;

    protected override bool IsCommand(Port port)
    {
        foreach (ref readonly var each in shown.AsSpan())
        {
            if (each.Tag.IsCommand && each.Tag.Id == port.Id)
            {
                return true;
            }
        }

        return port.Modes.HasFlag(TemplateModes.Command);
    }

    protected override void OnBound()
    {
        var ports = Procedure.Ports;
        var missing = parameter.UnlinkedPorts(ports).Where(port => port.Modes.HasFlag(TemplateModes.Required)).ToList();
        var missingIds = string.Join(", ", missing.Select(port => port.Id));
        linkError = missing.Count == 0 ? null : $"{NotLinkedCode}Not linked: {missingIds}.";
        var prefix = $"{parameter.Controller.Address}.";
        parameter.OnLinksChanged();
        errorPort = Procedure.IndexOf("f_err");
        identities = [.. Identity.Columns.Select(id => new Identity(id, Procedure.IndexOf(id))).Where(each => each.Port >= 0)];
        ReadsSibling = ports.Select(parameter.LinkOf).OfType<AttributeLink>()
            .Any(link => AcquisitionSubsystem.Normalise(link.Target).StartsWith(prefix, StringComparison.Ordinal));

        // A tag that an edit has left as it was stays, with its value and its readers.
        var wanted = ports.Index().Where(each => (each.Item.Modes & TemplateModes.Attribute) != 0).ToList();
        var kept = new Dictionary<string, Tag>();
        foreach (var tag in shown.Select(each => each.Tag).Where(each => !each.IsRemoved))
        {
            if (wanted.Exists(each => Fits(tag, each.Item)))
            {
                kept[tag.Id] = tag;
            }
            else
            {
                parameter.RemoveAttribute(tag);
            }
        }

        shown =
        [
            .. from each in wanted
               let tag = kept.GetValueOrDefault(each.Item.Id) ?? AddTag(each.Item)
               where tag is not null
               select new Shown(tag, each.Index, parameter.LinkOf(each.Item)),
        ];
        foreach (var each in shown)
        {
            each.Tag.IsCommand = ports[each.Port].Modes.HasFlag(TemplateModes.Command);
            each.Link?.ShownBy = each.Tag;
        }
    }

    private protected override void Execute(Frame current)
    {
        foreach (var identity in identities)
        {
            identity.Give(parameter, current);
        }

        current.Run();
        foreach (var identity in identities)
        {
            identity.TakeBack(parameter, current);
        }
    }

    private static bool IsWritable(Port port) => !port.Modes.HasFlag(TemplateModes.ReadOnlyAttribute);

    private static bool Fits(Tag tag, Port port) =>
        (tag.Id, tag.RawType, tag.IsWritable) == (port.Id, port.Type, IsWritable(port))
        && tag.Name == (port.Name.Length > 0 ? port.Name : port.Id);

    // A link that is only written never gives the port its value, so that is done here.
    private async ValueTask WriteLinkedAsync(Shown target, Sample sample, CancellationToken cancellation)
    {
        await PassOnAsync(target.Link!, sample, cancellation);
        if (!Reads(target.Link!))
        {
            Write(target.Tag.Id, ScriptValue.FromSample(sample));
        }
    }

    private void WriteForLogic(Tag tag, in Sample sample)
    {
        using var batch = parameter.Controller.Publish();
        Write(tag.Id, ScriptValue.FromSample(sample));
        if (Fault is null)
        {
            batch.SetCurrent(tag, sample);
        }
    }

    /// <summary>Shows a write that has waited for the disk, unless a run or another write has replaced it meanwhile.</summary>
    private void ShowWrite(Tag tag, in Sample sample)
    {
        using var batch = parameter.Controller.Publish();
        var procedure = Procedure;
        if (Fault is null && procedure.IndexOf(tag.Id) is >= 0 and var index
            && StateValue.AreEqual(Read(procedure.Ports[index]), ScriptValue.FromSample(sample).ConvertTo(tag.RawType)))
        {
            batch.SetCurrent(tag, sample);
        }
    }

    /// <summary>
    /// Only a client's value is kept, and only until the procedure replaces it: such tags often stand for a device's values.
    /// </summary>
    private async ValueTask WriteScriptTagAsync(Tag tag, Sample sample)
    {
        var state = parameter.Station.State;
        if (ClientWrite.IsUnderWay && !tag.IsCommand && tag.RawType != DataType.Object)
        {
            await state.WriteTagAsync(tag, StateValue.TextOf(ScriptValue.FromSample(sample)));
        }
        else if (Keeper!.StoredValue(tag.Id).Exists)
        {
            state.Keep(parameter, tag.Id, null);
            _ = state.File.TryFlushAsync();
        }

        using var batch = parameter.Controller.Publish();
        if (showsFault && scriptTags.ContainsKey(tag))
        {
            scriptTags[tag] = sample;
        }

        if (Fault is null)
        {
            batch.SetCurrent(tag, sample);
        }
    }

    /// <summary>A write that cannot get past the template must not be answered as done.</summary>
    private void DemandLinks(Tag tag)
    {
        if (parameter.Controller.Link.Fault is { } fault)
        {
            throw new FerruleException($"{tag.Address} is not written: the link to its device is lost. {fault.Split(':', 2)[1]}");
        }

        if (tag.IsCommand && HasUnreachableOutput())
        {
            throw new FerruleException($"{tag.Address} is not written: what it commands cannot be reached.");
        }
    }

    /// <summary>The procedure passes such a write on later, and the device may have gone since the last poll.</summary>
    private async ValueTask ProbeDeviceAsync(Tag tag, CancellationToken cancellation)
    {
        if (!HasOutput())
        {
            return;
        }

        try
        {
            await parameter.Controller.ProbeLinkAsync(cancellation);
        }
        catch (Exception error) when (error is IOException or TimeoutException or FerruleException)
        {
            throw new FerruleException($"{tag.Address} is not written: the link to its device is lost. {error.Message}", error);
        }
    }

    private Tag? AddTag(Port port)
    {
        if (parameter.FindTag(port.Id) is not null)
        {
            return null;
        }

        var tag = parameter.AddAttribute(port.Id, port.Name, port.Type, IsWritable(port));
        tag.IsMultiline = port.Modes.HasFlag(PortModes.Multiline);
        return tag;
    }

    private string? OwnError()
    {
        if (errorPort >= 0 && Frame[errorPort] is var value && !value.IsSame(ownErrorValue))
        {
            ownErrorValue = value;
            ownError = value.IsNoValue ? null : value.ToString() is { Length: > 0 } text and not Good ? text : Good;
        }

        return ownError;
    }

    private void ShowFaultOnScriptTags(in Batch batch)
    {
        showsFault = !showsFault;
        foreach (var (tag, before) in scriptTags.ToList())
        {
            var now = tag.Conditioner?.RawOf(tag.Read()) ?? tag.Read();
            scriptTags[tag] = showsFault ? now : null;
            var next = showsFault ? Sample.Bad(0, Quality.DeviceFailure) : now.HasValue ? now : before ?? now;
            batch.Set(tag, next with { Time = batch.Time });
        }
    }

    private readonly record struct Shown(Tag Tag, int Port, PortLink? Link);

    /// <summary>A port that holds the parameter's id, name or description. The procedure may change the last two.</summary>
    private sealed class Identity(string column, int port)
    {
        public static readonly string[] Columns = ["SHIFR", "NAME", "DESCR"];

        private string? text;
        private ScriptValue value;

        public int Port => port;

        public void Give(Parameter owner, Frame frame)
        {
            if (owner.ReadIdentity(column) is var latest && latest != text)
            {
                text = latest;
                value = ScriptValue.FromText(latest);
            }

            frame[port] = value;
        }

        public void TakeBack(Parameter owner, Frame frame)
        {
            if (frame[port] is { Kind: ScriptKind.String } left && column != "SHIFR" && left.AsBytes() != value.AsBytes())
            {
                _ = column == "NAME" ? owner.Name = left.ToString() : owner.Description = left.ToString();
                owner.MarkModified();
            }
        }
    }
}
