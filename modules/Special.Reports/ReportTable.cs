using Ferrule.Modules.Tables;

namespace Ferrule.Modules.Reports;

/// <summary>A column's values: one for each row, and then the same aggregate of the whole period.</summary>
internal sealed record Figures(string Heading, TagEntry Entry, List<Sample> Values);

/// <summary>The figures of one report for one period.</summary>
internal sealed class ReportTable
{
    private const int MaxCells = 500_000;

    public ReportTable(Report report, (long From, long To) period, Caller caller, CancellationToken cancellation)
    {
        (Report, From, To, Zone) = (report, period.From, period.To, report.Zone);
        Produced = UnixTime.Floor(report.Station.Clock.Now(), UnixTime.Second);
        var columns = ReportColumn.ParseAll(report.Columns);
        if (columns.Count == 0 || From > Produced)
        {
            throw new FerruleException(columns.Count == 0 ? "The report has no columns." : "That period has not begun.");
        }

        var step = Period.Parse(report.Step.Length > 0 ? report.Step : report.Covers.UsualStep());
        var end = Math.Clamp(Produced, From + 1, To);
        for (var start = From; start < end; start = step.AddTo(From, Zone, Starts.Count))
        {
            Starts.Add(start);
            if (Starts.Count * columns.Count > MaxCells)
            {
                throw new FerruleException($"A report has at most {MaxCells} figures. Choose longer rows.");
            }
        }

        Columns = columns.ConvertAll(column => Compute(column, step, end, caller, cancellation));
    }

    public Report Report { get; }

    public long From { get; }

    public long To { get; }

    public long Produced { get; }

    public TimeZoneInfo Zone { get; }

    public List<long> Starts { get; } = [];

    public List<Figures> Columns { get; }

    public string SummaryLabel => Produced < To ? $"The {Report.PeriodName} so far" : $"The whole {Report.PeriodName}";

    public byte[] Render(string format)
    {
        using var output = new MemoryStream();
        if (format == "html")
        {
            ReportPage.Write(output, this);
        }
        else
        {
            string[] headings = [$"Time ({Zone.Id})", .. Columns.Select(column => column.Heading), "Uncertain"];
            TableWriter.Write(output, format, "Report", headings, Enumerable.Range(0, Starts.Count + 1).Select(Row));
        }

        return output.ToArray();
    }

    // A mark on the figure itself would keep a spreadsheet from calculating with it.
    private object?[] Row(int index) =>
    [
        index < Starts.Count ? new Moment(Starts[index], Zone) : SummaryLabel,
        .. Columns.Select(column => TableWriter.CellOf(column.Values[index])),
        string.Join("; ", Columns.Where(column => column.Values[index] is { HasValue: true } value && !value.Quality.IsGood())
            .Select(column => column.Heading)),
    ];

    private Figures Compute(ReportColumn column, Period step, long end, Caller caller, CancellationToken cancellation)
    {
        try
        {
            var history = Report.Station.History.Open(caller, column.Tag);
            var read =
                new ProcessedRead(From, end, column.Aggregate) { Zone = Zone, Options = new() { Rule = IntervalRule.Opc } };
            var values = history.ReadProcessed(read with { Interval = step }, cancellation)
                .Concat(history.ReadProcessed(read, cancellation)).Select(each => Scale(each.Sample, column.Factor));
            var entry = Report.Station.Catalogue.Find(history.Archive.Source)?.Entry ?? new TagEntry(column.Tag);
            return new(column.Heading.Length > 0 ? column.Heading : UsualHeading(column, entry), entry, [.. values]);
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"Column '{column.Tag}': {error.Message}", error);
        }
    }

    private static Sample Scale(Sample sample, double factor) =>
        factor == 1 || !sample.HasValue ? sample
        : new Sample(sample.Time, sample.Value.AsReal() * factor, sample.Quality).ConvertTo(DataType.Real);

    private static string UsualHeading(ReportColumn column, TagEntry entry)
    {
        // A total, a count or a duration is not in the tag's unit.
        string[] inUnit =
            ["Average", "TimeAverage", "Min", "Max", "Range", "Delta", "Start", "End", "Interpolative", "Consumption"];
        var hasUnit = entry.Unit.Length > 0 && column.Factor == 1
            && !column.Aggregate.Equals("Starts", StringComparison.OrdinalIgnoreCase)
            && inUnit.Any(name => column.Aggregate.StartsWith(name, StringComparison.OrdinalIgnoreCase));
        return $"{(entry.Description.Length > 0 ? entry.Description : column.Tag)}, {column.Aggregate}"
            + (hasUnit ? $" ({entry.Unit})" : "");
    }
}
