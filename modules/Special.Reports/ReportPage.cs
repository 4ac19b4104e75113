using System.Net;
using Ferrule.Modules.Tables;

namespace Ferrule.Modules.Reports;

/// <summary>A report as a page that needs no other file, and prints.</summary>
internal static class ReportPage
{
    private const string Style = """
        :root { color-scheme: light dark; font: 15px/1.4 system-ui, sans-serif }
        body { margin: 2rem }
        h1 { margin: 0; font-size: 1.5rem }
        p { margin: .4rem 0; white-space: pre-line }
        table { margin: 1rem 0; border-collapse: collapse; font-variant-numeric: tabular-nums }
        th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #8884 }
        th:first-child { text-align: left; white-space: nowrap }
        tbody th { font-weight: normal }
        thead th { vertical-align: bottom; border-bottom: 2px solid }
        tbody:last-child > * > * { font-weight: bold; border-top: 2px solid }
        """;

    public static void Write(Stream output, ReportTable table)
    {
        var (report, last) = (table.Report, table.Starts.Count);
        var title = WebUtility.HtmlEncode(report.Title);
        var timeFormat = table.Starts.TrueForAll(start =>
            new Moment(start, table.Zone).Wall.TimeOfDay == TimeSpan.Zero) ? "yyyy-MM-dd"
            : table.Starts.TrueForAll(start => start % (60 * UnixTime.Second) == 0) ? "yyyy-MM-dd HH:mm"
            : "yyyy-MM-dd HH:mm:ss";
        using var page = new StreamWriter(output, leaveOpen: true) { NewLine = "\n" };
        page.WriteLine($"""
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width">
            <title>{title}</title>
            <style>{Style}</style>
            <h1>{title}</h1>
            <p>{WebUtility.HtmlEncode(report.Description)}</p>
            <p>From {Show(table.From)} to {Show(table.To)} ({table.Zone.Id}). Produced {Show(table.Produced)}.</p>
            <table>
            <thead><tr><th>Time{string.Concat(table.Columns.Select(each => $"<th>{WebUtility.HtmlEncode(each.Heading)}"))}
            <tbody>
            """);
        foreach (var (index, start) in table.Starts.Index())
        {
            page.WriteLine(Row(Show(start, timeFormat), index));
        }

        page.WriteLine($"<tbody>{Row(table.SummaryLabel, last)}</table>");
        page.WriteLine("<p>* uncertain: part of the time has no good value. – no value.</p>");

        string Row(string label, int index) =>
            $"<tr><th scope=\"row\">{label}{string.Concat(table.Columns.Select(each => $"<td>{Figure(each, index)}"))}";

        string Show(long time, string format = "yyyy-MM-dd HH:mm") =>
            TimeZoneInfo.ConvertTime(UnixTime.ToMoment(time), table.Zone)
            .ToString(
                table.Zone.IsAmbiguousTime(UnixTime.ToMoment(time)) ? $"{format} zzz" : format, CultureInfo.InvariantCulture);
    }

    private static string Figure(Figures column, int index)
    {
        var sample = column.Values[index];
        var text = !sample.HasValue ? "–"
            : sample.Value.Type != DataType.Real ? sample.ToText()
            : column.Entry.Format.Length > 0 ? column.Entry.Show(sample)
            : sample.Value.AsReal().ToString(Math.Abs(sample.Value.AsReal()) < 1 ? "g4" : "0.###", CultureInfo.InvariantCulture);
        return WebUtility.HtmlEncode(text) + (sample.HasValue && !sample.Quality.IsGood() ? "*" : "");
    }
}
