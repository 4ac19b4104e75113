namespace Ferrule.Modules.ModBus;

/// <summary>A parameter whose tags are given as lines of <c>space[_type]:address:access[:id[:name]]</c>.</summary>
internal sealed class RegisterList : Parameter
{
    private const string Column = "ATTR_LS";
    private const string BadListCode = "12:";
    private static readonly string[] StandardIds = ["SHIFR", "NAME", "DESCR", "err"];

    /// <summary>The tags and their places in the device. Replaced whole when the parameter is enabled.</summary>
    public (Tag Tag, Point Point)[] Points { get; private set; } = [];

    /// <summary>The parameter's error if a line could not be read; the other lines work all the same.</summary>
    public string? ListError { get; private set; }

    [Setting(Column, "Registers", Multiline = true,
        Help = "A line for each attribute: space[_type]:address:access[:id[:name]], as in "
        + "R_f:100:rw:setpoint:Set point. Spaces are R, RI, C and CI; types are u2, i2, u4, i4, i8, f, d, b0 to b15 and s.")]
    private string Lines { get; set; } = "";

    protected override IEnumerable<string> Check() => Parse(Lines).Errors;

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == Column && Parse(text).Errors is { Count: > 0 } errors)
        {
            throw new FerruleException(string.Join(' ', errors.Take(10)));
        }
    }

    protected override void OnEnable()
    {
        var (entries, errors) = Parse(Lines);
        errors.ForEach(error => Log(Severity.Error, error));
        ListError = errors.Count == 0 ? null : BadListCode + errors[0];
        Points = [.. entries.Select(each => (AddTag(each.Id, each.Name, each.Point.Type, each.Point.IsWritable), each.Point))];
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var point = Array.Find(Points, each => each.Tag == tag).Point;
        if (point is null || ((ModbusController)Controller).Writer is not { } writer)
        {
            throw new FerruleException($"{tag.Address} cannot be written: it has just been stopped.");
        }

        await writer.WriteAsync(point, sample.Value, cancellation);

        // A polled tag shows what the device then reports, which may not be what it was sent.
        if (!point.IsPolled)
        {
            using var batch = Controller.Publish();
            batch.Set(tag, sample.Value);
        }
    }

    private static (List<(string Id, string Name, Point Point)> Entries, List<string> Errors) Parse(string text)
    {
        var entries = new List<(string, string, Point)>();
        var errors = new List<string>();
        var ids = new HashSet<string>(StandardIds);
        foreach (var (index, line) in text.Split('\n', StringSplitOptions.TrimEntries).Index())
        {
            try
            {
                if (line is not ("" or ['#', ..]))
                {
                    var entry = ParseLine(line);
                    entries.Add(ids.Add(entry.Id) ? entry : throw new FerruleException($"The id '{entry.Id}' is already taken."));
                }
            }
            catch (FerruleException error)
            {
                errors.Add($"{Column} line {index + 1}: {error.Message}");
            }
        }

        return (entries, errors);
    }

    private static (string Id, string Name, Point Point) ParseLine(string line)
    {
        var parts = line.Split(':', 5, StringSplitOptions.TrimEntries);
        string Part(int index) => index < parts.Length ? parts[index] : "";

        // A dot in an id would be taken for a step in the tag's address.
        var id = (Part(3).Length > 0 ? Part(3) : Part(1)).Replace('.', '_');
        return (id, Part(4), Point.Parse(Part(0), Part(1), Part(2)));
    }
}
