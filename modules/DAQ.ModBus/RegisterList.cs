namespace Ferrule.Modules.ModBus;

/// <summary>A parameter whose tags are given as lines of <c>space[_type]:address:access[:id[:name]]</c>.</summary>
internal sealed class RegisterList : Parameter
{
    public const string Column = "ATTR_LS";
    public const string BadListCode = "12:";
    private static readonly string[] StandardIds = ["SHIFR", "NAME", "DESCR", "err"];

    /// <summary>The tags and their places in the device. Replaced whole when the parameter is enabled.</summary>
    public (Tag Tag, Point Point)[] Points { get; private set; } = [];

    /// <summary>Why a line could not be read, if one could not; the other lines work all the same.</summary>
    public string? ListError { get; private set; }

    [Setting(Column, "Registers", Multiline = true,
        Help = "A line for each attribute: space[_type]:address:access[:id[:name]], as in "
        + "R_f:100:rw:setpoint:Set point. Spaces are R, RI, C and CI; types are u2, i2, u4, i4, u8, i8, f, d, "
        + "b0 to b15 and s.")]
    public string Lines { get; private set; } = "";

    protected override IEnumerable<string> Check() => Parse(Lines).Errors.Select(each => each.Text);

    protected override void OnSettingChanging(string column, string text)
    {
        if (column != Column)
        {
            return;
        }

        // A bad line that is stored already must not stand in the way of a change to the others.
        var tolerated = Parse(Lines).Errors.Select(each => each.Line).ToHashSet();
        var errors = Parse(text).Errors.FindAll(each => !tolerated.Contains(each.Line));
        if (errors.Count > 0)
        {
            throw new FerruleException(string.Join(' ', errors.Take(10).Select(each => each.Text)));
        }
    }

    protected override void OnEnable()
    {
        var (entries, errors) = Parse(Lines);
        errors.ForEach(error => Log(Severity.Error, error.Text));
        ListError = errors.Count == 0 ? null : errors[0].Text;
        Points = [.. entries.Select(each => (AddTag(each.Id, each.Name, each.Point.Type, each.Point.IsWritable), each.Point))];
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var point = Array.Find(Points, each => each.Tag == tag).Point;
        if (point is null || ((ModbusController)Controller).Writer is not { } writer)
        {
            throw new FerruleException($"{tag.Address} cannot be written: it has just been stopped.");
        }

        await writer.WriteAsync(point, sample.Value, tag.IsCommand, cancellation);

        // A polled tag shows what the device then reports, which may not be what it was sent.
        if (!point.IsPolled)
        {
            using var batch = Controller.Publish();
            batch.Set(tag, sample.Value);
        }
    }

    private static (List<Entry> Entries, List<BadLine> Errors) Parse(string text)
    {
        var entries = new List<Entry>();
        var errors = new List<BadLine>();
        var ids = new HashSet<string>(StandardIds);
        foreach (var (index, line) in text.Split('\n').Select(RegisterLine.Parse).Index())
        {
            if (line is null)
            {
                continue;
            }

            try
            {
                var point = line.ToPoint();
                if (!ids.Add(line.Id))
                {
                    throw new FerruleException($"The id '{line.Id}' is already taken.");
                }

                entries.Add(new Entry(line.Id, line.Name, point));
            }
            catch (FerruleException error)
            {
                errors.Add(new BadLine(line, $"{Column} line {index + 1}: {error.Message}"));
            }
        }

        return (entries, errors);
    }

    private sealed record Entry(string Id, string Name, Point Point);

    private sealed record BadLine(RegisterLine Line, string Text);
}
