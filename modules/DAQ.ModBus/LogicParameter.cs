namespace Ferrule.Modules.ModBus;

/// <summary>
/// A parameter made from a template, whose links are <c>space[_type]:address:access</c> in the controller's unit.
/// </summary>
internal sealed class LogicParameter : TemplateParameter
{
    [Setting("TMPL", "Template", Suggestions = nameof(TemplateChoices),
        Help = "library.template. Its links are registers, as in R_f:100:rw.")]
    protected override string TemplateAddress { get; set; } = "";

    protected override bool LinksToAttributes => false;

    protected override PortLink CreateLink(string address)
    {
        if (CheckLink(address) is { } mistake)
        {
            Log(Severity.Error, $"The link '{address}' has no value. {mistake}");
            return new RegisterLink((ModbusController)Controller, address, null);
        }

        return new RegisterLink((ModbusController)Controller, address, ParsePoint(address));
    }

    protected override void OnLinksChanged() => ((ModbusController)Controller).Replan();

    protected override string? CheckLink(string address)
    {
        try
        {
            ParsePoint(address);
            return null;
        }
        catch (FerruleException error)
        {
            return error.Message;
        }
    }

    // The access letters decide, whatever the port's mode.
    protected override LinkFlow FlowOf(Port port, PortLink? link) => link is RegisterLink { Point: { IsWritable: true } point }
        ? point.IsPolled ? LinkFlow.In | LinkFlow.Out : LinkFlow.Out
        : LinkFlow.In;

    private static Point ParsePoint(string address)
    {
        var parts = address.Split(':', StringSplitOptions.TrimEntries);
        return Point.Parse(parts[0], parts.ElementAtOrDefault(1) ?? "", parts.ElementAtOrDefault(2) ?? "");
    }
}

/// <summary>A template's link to a value in the unit, which the controller polls with its other blocks.</summary>
/// <param name="controller">The unit's controller.</param>
/// <param name="address">The address as the user gave it.</param>
/// <param name="point">The value's place; null if the address cannot be read.</param>
internal sealed class RegisterLink(ModbusController controller, string address, Point? point) : PortLink(address)
{
    private readonly Lock gate = new();
    private Sample latest = Sample.Bad(0, point is null ? Quality.ConfigurationError : Quality.WaitingForInitialData);
    private volatile string? error;

    public Point? Point => point;

    public override bool IsConnected => point is not null;

    protected override bool IsReadOnly => point is not { IsWritable: true };

    protected override bool IsReachable => !controller.IsLinkLost;

    protected override string? Error => error;

    /// <param name="sample">The value, or its absence.</param>
    /// <param name="refusal">The device's refusal as <c>code:words</c>, if it has refused.</param>
    public void Deliver(in Sample sample, string? refusal = null)
    {
        lock (gate)
        {
            latest = sample.ConvertTo(point!.Type);
            var isUnfit = sample.HasValue && !latest.HasValue;
            error = isUnfit ? $"{RegisterList.BadListCode}{Address}: The reading {sample.Value} does not fit." : refusal;
        }
    }

    public override Sample Read()
    {
        lock (gate)
        {
            return controller.IsLinkLost ? Sample.Bad(latest.Time, Quality.CommunicationFailure) : latest;
        }
    }

    public override async ValueTask WriteAsync(Sample sample, CancellationToken cancellation)
    {
        var converted = point is { IsWritable: true }
            ? sample.ConvertTo(point.Type)
            : throw new FerruleException($"{Address} is read-only.");
        var writer = controller.Writer ?? throw new FerruleException($"{Address} cannot be written: the controller is stopped.");
        var value = converted.HasValue
            ? converted.Value
            : throw new FerruleException($"'{sample.ToText()}' does not fit {Address}.");
        await writer.WriteAsync(point, value, IsCommand, cancellation);
        if (!point.IsPolled)
        {
            Deliver(converted);
        }
    }
}
