namespace Ferrule.Client;

/// <summary>The definition of a report.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Name">What people see.</param>
/// <param name="Group">The group that it is listed in.</param>
/// <param name="Period"><c>day</c>, <c>week</c>, <c>month</c>, <c>quarter</c> or <c>year</c>.</param>
public sealed record Report(string Id, string Name, string Group, string Period);

/// <summary>A report that the station has produced and keeps.</summary>
/// <param name="Report">The id of its definition.</param>
/// <param name="From">The start of the period that it covers.</param>
/// <param name="To">The end.</param>
/// <param name="Produced">When it was made.</param>
/// <param name="File">The name of its file, which ends with the format.</param>
public sealed record KeptReport(string Report, DateTimeOffset From, DateTimeOffset To, DateTimeOffset Produced, string File);

// Reports.
public sealed partial class StationClient
{
    /// <summary>The definitions of reports.</summary>
    public IAsyncEnumerable<Report> FindReportsAsync(string? group = null, CancellationToken cancellation = default) =>
        link.StreamAsync<Report>(Call.Get("reports", ("group", group)), cancellation);

    /// <summary>The reports that are kept, of one definition or of all, newest first.</summary>
    public IAsyncEnumerable<KeptReport> FindKeptReportsAsync(string? report = null, CancellationToken cancellation = default) =>
        link.StreamAsync<KeptReport>(Call.Get("reports/files", ("report", report)), cancellation);

    /// <summary>The file of a report that is kept.</summary>
    public Task<byte[]> DownloadReportAsync(KeptReport kept, CancellationToken cancellation = default) => DownloadAsync(
        Call.Get($"reports/{Uri.EscapeDataString(kept.Report)}/files/{Uri.EscapeDataString(kept.File)}"), cancellation);

    /// <summary>Makes a report afresh for the period around a time, as <c>html</c>, <c>csv</c> or <c>xlsx</c>.</summary>
    public Task<byte[]> ProduceReportAsync(
        string report, StationTime at, string? format = null, CancellationToken cancellation = default) =>
        DownloadAsync(Call.Get($"reports/{Uri.EscapeDataString(report)}", ("at", at), ("format", format)), cancellation);

    private Task<byte[]> DownloadAsync(Call call, CancellationToken cancellation) =>
        link.SendAsync(call, (reply, token) => reply.Content.ReadAsByteArrayAsync(token), cancellation);
}
