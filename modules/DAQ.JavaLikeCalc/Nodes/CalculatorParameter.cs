namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>Shows chosen IO of its controller's function as tags. Outputs can be written.</summary>
internal sealed class CalculatorParameter : Parameter
{
    /// <summary>The id of the IO that each tag shows.</summary>
    public Dictionary<Tag, string> Ports { get; private set; } = [];

    protected override bool IsInMemory => true;

    private Calculator Calculator => (Calculator)Controller;

    [Setting(
        "FLD", "Attributes", Multiline = true, Help = "A line for each: io[:id[:name]]. A line that starts with # is a comment.")]
    private string Lines { get; set; } = "";

    /// <summary>Publishes the values. After a run that failed, the outputs cannot be trusted.</summary>
    public void Show(in Batch batch, Calculation calculation)
    {
        var fault = calculation.Fault;
        var procedure = calculation.Procedure;
        foreach (var (tag, id) in Ports)
        {
            var index = procedure.IndexOf(id);
            if (index < 0)
            {
                batch.SetBad(tag, Quality.ConfigurationError);
            }
            else if (fault is not null && tag.IsWritable)
            {
                batch.SetBad(tag, Quality.DeviceFailure);
            }
            else
            {
                batch.Set(tag, calculation.Read(procedure.Ports[index]).ToSample(batch.Time));
            }
        }

        ReportError(batch, fault is null ? "0" : $"3:{fault}");
    }

    protected override void OnEnable()
    {
        var all = Calculator.Ports;
        var added = new Dictionary<Tag, string>();
        foreach (var line in Lines.Split('\n', StringSplitOptions.TrimEntries).Where(each => each is not ([] or ['#', ..])))
        {
            var parts = line.Split(':', 3, StringSplitOptions.TrimEntries);
            if (all.FirstOrDefault(each => each.Id == parts[0]) is not { } port)
            {
                Log(Severity.Warning, $"The function has no IO '{parts[0]}', so that line is skipped.");
                continue;
            }

            string Part(int index, string absent) => parts.ElementAtOrDefault(index) is { Length: > 0 } part ? part : absent;
            var tag = AddTag(Part(1, port.Id), Part(2, port.Name), port.Type, port.IsOutput);
            tag.IsMultiline = port.Modes.HasFlag(PortModes.Multiline);
            added[tag] = port.Id;
        }

        Ports = added;
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        await Calculator.Calculation.WriteAsync(Ports[tag], ScriptValue.FromSample(sample));
        using var batch = Controller.Publish();
        batch.SetCurrent(tag, sample);
    }
}
