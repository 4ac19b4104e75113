using Ferrule.Modules.Adam;

namespace Ferrule.Modules.Dcon;

/// <summary>One module, with all its inputs, outputs and counters.</summary>
internal sealed class DconModule : Parameter
{
    private readonly SemaphoreSlim busy = new(1);

    /// <summary>What each output was last set to. It outlives a change of the module's settings.</summary>
    private readonly Dictionary<string, double> held = [];
    private Section[] sections = [];

    private DconBus Bus => (DconBus)Controller;

    [Setting("MOD_ADDR", "Address", Min = 0, Max = 255)]
    private int ModuleAddress { get; set; } = 1;

    [Setting("CRC_CTRL", "Checksum")]
    private bool HasChecksum { get; set; } = true;

    [Setting("HOST_SIGNAL", "Watchdog", Choices = "0=Leave alone;1=Restart with ~** at each poll")]
    private int HostSignal { get; set; }

    [Setting("AI_METHOD", "Analogue inputs",
        Choices = "0=None;1=1 by #AA;2=2 by #AA;3=3 by #AA;4=4 by #AA;6=6 by #AA;8=8 by #AA;10=10 by #AA;20=20 by #AA;"
            + "116=16 by #AA and ^AA;201=1 by #AAN;202=2 by #AAN;203=3 by #AAN;204=4 by #AAN;206=6 by #AAN;208=8 by #AAN;"
            + "210=10 by #AANN;220=20 by #AANN;316=16 by #AAN and ^AAN")]
    private int AnalogueInputs { get; set; }

    [Setting("AI_RANGE", "Their format", Choices = "0=Decimal;1=Hexadecimal;2=Hexadecimal with a sign")]
    private int InputFormat { get; set; }

    [Setting("AO_METHOD", "Analogue outputs", Choices = "0=None;1=1 by #AA;2=2 by #AAN;4=4 by #AAN;14=4 by #AACN")]
    private int AnalogueOutputs { get; set; }

    [Setting("AO_RANGE", "Their range",
        Choices = "0=00.000 to 20.000;1=04.000 to 20.000;2=00.000 to 10.000;3=+00.000 to +20.000;4=+04.000 to +20.000;"
            + "5=+00.000 to +10.000;6=-10.000 to +10.000;7=+00.000 to +05.000;8=-05.000 to +05.000;9=+000.00 to +100.00;"
            + "10=000 to FFF")]
    private int OutputFormat { get; set; }

    [Setting("DI_METHOD", "Digital inputs",
        Choices = "0=None;3=3 by $AA6;4=4 by $AA6;7=7 by $AA6;8=8 by $AA6;14=14 by $AA6;16=16 by $AA6;101=1 by @AADI;"
            + "201=8 by $AA6, first byte")]
    private int DigitalInputs { get; set; }

    [Setting("DO_METHOD", "Digital outputs",
        Choices = "0=None;2=2 by @AAxx00;3=3 by @AAx;4=4 by @AAx;5=5 by @AAxx;7=7 by @AAxx;8=8 by @AAxx;12=12 by @AAxxxx;"
            + "13=13 by @AAxxxx;16=16 by @AAxxxx;102=2 by ^AADOvvv;103=3 by ^AADOvvv;202=2 by @AADOnx;204=4 by @AADOnx;"
            + "306=6 by @AADOxx;402=2 by @AADOxx;504=4 by @AADOxx and ^AADOxx;604=4 by @AAxx00;608=8 by @AAxx00;"
            + "704=4 by #AA00xx;708=8 by #AA00xx;712=12 by #AA00xxxx")]
    private int DigitalOutputs { get; set; }

    [Setting("CI_METHOD", "Counters", Choices = "0=None;2=2 by #AAN;3=3 by #AAN")]
    private int Counters { get; set; }

    public async ValueTask PollAsync(CancellationToken cancellation)
    {
        var polled = sections;
        var errors = new List<string>();
        foreach (var section in polled)
        {
            var error = Answer.Good;
            foreach (var step in section.Steps.Where(each => !each.IsCommand))
            {
                var outcome = await RunAsync(step, written: null, cancellation);
                error = error == Answer.Good ? outcome : error;
            }

            errors.Add(error);
        }

        if (HostSignal != 0)
        {
            await Bus.SignalAsync(HasChecksum, cancellation);
        }

        using var batch = Controller.Publish();
        foreach (var (section, error) in polled.Zip(errors))
        {
            batch.Set(section.Error, error);
        }

        ReportError(batch, errors.Find(error => error != Answer.Good) ?? Answer.Good);
    }

    protected override void OnEnable()
    {
        var aa = AdamWire.Hex(ModuleAddress);
        var range = Methods.Ranges[OutputFormat];
        Section?[] all =
        [
            Inputs("AI", DataType.Real, Methods.AnalogueInputs(AnalogueInputs, InputFormat, aa)),
            Outputs("AO", DataType.Real, range, Methods.AnalogueOutputs(AnalogueOutputs, range, aa)),
            Inputs("DI", DataType.Boolean, Methods.DigitalInputs(DigitalInputs, aa)),
            Outputs("DO", DataType.Boolean, new(0, 1, ""), Methods.DigitalOutputs(DigitalOutputs, aa)),
            Inputs("CI", DataType.Real, Methods.Counters(Counters, aa)),
        ];
        sections = [.. all.OfType<Section>()];
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var step = sections.SelectMany(section => section.Steps).FirstOrDefault(each => each.Tags.Contains(tag))
            ?? throw new FerruleException($"{tag.Address} cannot be written: it has just been stopped.");
        var value = step.Range!.Nearest(sample.Value.AsReal());
        if (await RunAsync(step, (tag, value), cancellation) is not Answer.Good and var error)
        {
            throw new FerruleException($"{tag.Address}: {error}");
        }
    }

    private Section? Inputs(string kind, DataType type, IEnumerable<Reading> readings) =>
        AddSection(kind, type, [.. readings.Select(each => (each.Count, new Step { Reading = each }))]);

    private Section? Outputs(string kind, DataType type, OutputRange range, IEnumerable<Output> outputs) =>
        AddSection(kind, type, [.. outputs.Select(each => (each.Count, new Step { Output = each, Range = range }))]);

    private Section? AddSection(string kind, DataType type, List<(int Count, Step Step)> steps)
    {
        if (steps.Count == 0)
        {
            return null;
        }

        var error = AddTag($"{kind.ToLowerInvariant()}Err", "", DataType.String);
        var next = 0;
        foreach (var (count, step) in steps)
        {
            step.Tags =
                [.. Enumerable.Range(next, count).Select(each => AddTag($"{kind}{each}", "", type, step.Output is not null))];
            next += count;
        }

        return new Section(error, [.. steps.Select(each => each.Step)]);
    }

    /// <summary>One at a time, so that a poll never sends outputs that a write has just replaced.</summary>
    private async ValueTask<string> RunAsync(Step step, (Tag Tag, double Value)? written, CancellationToken cancellation)
    {
        await busy.WaitAsync(cancellation);
        try
        {
            double[] sent = [.. step.Tags.Select(tag => tag == written?.Tag ? written.Value.Value : Standing(step, tag))];
            var question = step.Reading?.Question ?? step.Output!.Encode(sent);
            var answer = await Bus.AskAsync(question, HasChecksum, isUrgent: written is not null, step.IsCommand, cancellation);
            return Publish(step, answer, sent);
        }
        finally
        {
            busy.Release();
        }
    }

    /// <summary>The tag comes first, because on a standby it has followed the station that ran the controller.</summary>
    private double Standing(Step step, Tag tag) => step.Range is not { } range ? 0 : Math.Clamp(
        tag.Read() is { HasValue: true } shown ? shown.Value.AsReal() : held.GetValueOrDefault(tag.Id), range.Low, range.High);

    private string Publish(Step step, Answer answer, double[] sent)
    {
        using var batch = Controller.Publish();
        if (!answer.IsGood)
        {
            var isOfLine = answer.Error is ['1', ..] or Answer.BadChecksum;
            SetAllBad(batch, step, isOfLine ? Quality.CommunicationFailure : Quality.DeviceFailure);
            return answer.Error;
        }

        var values = sent.Select((value, index) => step.Reading is null ? value : step.Reading.Decode(answer.Data, index))
            .ToList();
        var unread = Enumerable.Range(0, values.Count).Where(index => values[index] is null).ToList();

        // A module leaves an input that is switched off blank. Anything else may be noise, which could have hit the others too.
        var width = answer.Data.Length / values.Count;
        if (!unread.TrueForAll(index => width > 0 && answer.Data.AsSpan(index * width, width).IsWhiteSpace()))
        {
            SetAllBad(batch, step, Quality.DeviceFailure);
            return Answer.Unexpected;
        }

        foreach (var (tag, value) in step.Tags.Zip(values))
        {
            if (value is { } number)
            {
                batch.Set(tag, number);
                held[tag.Id] = number;
            }
            else
            {
                batch.SetBad(tag, Quality.OutOfService, "The input is switched off in the module.");
            }
        }

        return Answer.Good;
    }

    private static void SetAllBad(in Batch batch, Step step, Quality quality)
    {
        foreach (var tag in step.Tags)
        {
            batch.SetBad(tag, quality);
        }
    }

    /// <summary>The tags of one kind, and the tag that holds their error.</summary>
    private sealed record Section(Tag Error, Step[] Steps);

    /// <summary>One request, which either reads or sets its tags.</summary>
    private sealed class Step
    {
        public Reading? Reading { get; init; }

        public Output? Output { get; init; }

        public OutputRange? Range { get; init; }

        public Tag[] Tags { get; set; } = [];

        /// <summary>Whether it sets an output that is a command, so that only a write may send it, and only once.</summary>
        public bool IsCommand => Output is not null && Array.Exists(Tags, tag => tag.IsCommand);
    }
}
