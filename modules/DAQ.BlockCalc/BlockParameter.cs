namespace Ferrule.Modules.BlockCalc;

/// <summary>Shows IO of the scheme's blocks, and constants, as attributes.</summary>
internal sealed class BlockParameter : Parameter
{
    private const string NoBlockCode = "12:";
    private const string FailedCode = "14:";

    private (Tag Tag, BlockLink? Link, Sample Constant)[] shown = [];

    public IEnumerable<(Tag Tag, BlockLink Link)> LinkedTags =>
        shown.Where(each => each.Link is not null).Select(each => (each.Tag, each.Link!));

    protected override bool IsInMemory => true;

    [Setting(
        "IO", "Attributes", Multiline = true, Help = "A line for each: block.io[:id[:name]], or the constant *s.text:id[:name], "
        + "where s is a string, i an integer, r a real and b a boolean.")]
    private string Lines { get; set; } = "";

    public void Publish(in Batch batch)
    {
        string? fault = null;
        foreach (var (tag, link, constant) in shown)
        {
            var sample = link?.Read() ?? constant;
            var isUncertain = sample.HasValue && link?.Block is { IsUncertain: true };
            batch.Set(tag, sample with { Time = batch.Time, Quality = isUncertain ? Quality.Uncertain : sample.Quality });
            if (!sample.HasValue && link is not null && fault is null)
            {
                fault = link.Block?.Calculation is { } running
                    ? running.Fault is null ? null : $"{FailedCode}{link.Block.Id}: {running.Fault}"
                    : $"{NoBlockCode}The block of {link.Address} is absent or disabled.";
            }
        }

        ReportError(batch, fault ?? "0");
    }

    protected override IEnumerable<string> Check() => Parse().Errors;

    protected override void OnEnable()
    {
        var (entries, errors) = Parse();
        errors.ForEach(error => Log(Severity.Warning, error));
        shown = [.. entries.Select(
            each => (AddTag(each.Id, each.Name, each.Type, each.Link is not null), each.Link, each.Constant))];
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var link = Array.Find(shown, each => each.Tag == tag).Link
            ?? throw new FerruleException($"{tag.Address} has just been disabled.");
        await link.WriteAsync(sample, cancellation);
        using var batch = Controller.Publish();
        batch.Set(tag, link.Read() with { Time = sample.Time });
    }

    private (List<Entry> Entries, List<string> Errors) Parse()
    {
        List<Entry> entries = [];
        List<string> errors = [];
        HashSet<string> ids = ["SHIFR", "NAME", "DESCR", "err"];
        var lines = Lines.Split('\n', StringSplitOptions.TrimEntries);
        foreach (var (index, line) in lines.Index().Where(each => each.Item is not ("" or ['#', ..])))
        {
            try
            {
                var entry = ParseLine(line);
                entries.Add(ids.Add(entry.Id) ? entry : throw new FerruleException($"The id '{entry.Id}' is already taken."));
            }
            catch (FerruleException error)
            {
                errors.Add($"IO line {index + 1}: {error.Message}");
            }
        }

        return (entries, errors);
    }

    private Entry ParseLine(string line)
    {
        var parts = line.Split(':', 3, StringSplitOptions.TrimEntries);
        string Part(int index, string absent) => parts.ElementAtOrDefault(index) is { Length: > 0 } part ? part : absent;
        if (parts[0].Split('.', 2) is [['*', .. var letter], var text])
        {
            var type = letter.ToUpperInvariant() switch
            {
                "I" => DataType.Integer,
                "R" => DataType.Real,
                "B" => DataType.Boolean,
                _ => DataType.String,
            };
            var id = Part(1, "") is { Length: > 0 } given ? given : throw new FerruleException("A constant needs an id.");
            return new Entry(id, Part(2, ""), type, null, ScriptValue.Parse(text, type).ToSample(0));
        }

        var link = new BlockLink((Scheme)Controller, parts[0], isFar: false);
        var port = link.Block?.Ports.FirstOrDefault(each => each.Id == link.PortId)
            ?? throw new FerruleException($"There is no block's IO '{parts[0]}'.");
        return new Entry(Part(1, parts[0].Replace('.', '_')), Part(2, port.Name), port.Type, link, default);
    }

    private sealed record Entry(string Id, string Name, DataType Type, BlockLink? Link, Sample Constant);
}
