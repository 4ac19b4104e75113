using Ferrule.Modules.Reports;

[assembly: FerruleModule<ReportsModule>]

namespace Ferrule.Modules.Reports;

internal sealed class ReportsModule : SpecialModule, IFollowsAreas
{
    private readonly Branch<Report> reports;

    public ReportsModule()
        : base("Reports", "Reports") =>
        reports = AddBranch("rep_", "Report", () => new Report(), () => new(new("Reports", Path)), ownStorage: true);

    [Setting("Folder", "Folder", Live = true, Help = "Where reports are kept, in a folder for each definition.")]
    public string Folder { get; private set; } = "data/reports";

    public bool IsVisibleTo(Caller caller) => true;

    [Service("list", "/serv/reports", FollowsAreas = true)]
    private void ListReports(Request request) => request.Xml.ReplaceNodes(Select(request).Select(report => report.ToXml()));

    [Service("list", "/serv/files", FollowsAreas = true)]
    private void ListFiles(Request request)
    {
        var files = Select(request).SelectMany(report => report.Shelf.List().Select(file => (Report: report, File: file)))
            .OrderByDescending(each => each.File.From).ThenByDescending(each => each.File.Produced).AsEnumerable();
        if (request.Number("last") != 0)
        {
            files = files.DistinctBy(each => (each.Report, each.File.From, each.File.Format));
        }

        request.Xml.ReplaceNodes(files.Select(each => each.File.ToXml(each.Report)));
    }

    private IEnumerable<Report> Select(Request request)
    {
        var group = request["group"].Trim('/', ' ', '*');
        var period = request["period"].Length == 0 ? (ReportPeriod?)null : ReportPeriods.Parse(request["period"]);
        return reports
            .Where(report => Station.Access.Sees(request.Caller, report))
            .Where(report => request["report"] is var id && (id.Length == 0 || id == report.Id))
            .Where(report => period is null || period == report.Covers)
            .Where(report =>
                group.Length == 0 || $"{report.Heading}/".StartsWith($"{group}/", StringComparison.OrdinalIgnoreCase))
            .OrderBy(report => report.Heading, StringComparer.OrdinalIgnoreCase).ThenBy(report => report.Covers);
    }
}
