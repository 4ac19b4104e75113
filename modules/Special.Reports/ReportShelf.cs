namespace Ferrule.Modules.Reports;

/// <summary>A report that has been produced. Its name holds all that is known of it, so there is no index to lose.</summary>
internal sealed record ReportFile(string Report, long From, long To, long Produced, string Format)
{
    private const string Stamp = "yyyyMMdd'T'HHmmss'Z'";

    public long Size { get; init; }

    public string Name => $"{Report}_{Show(From)}_{Show(To)}_{Show(Produced)}.{Format}";

    public static ReportFile? Of(FileInfo file) =>
        Path.GetFileNameWithoutExtension(file.Name).Split('_') is [.. var id, var from, var to, var produced]
        && file.Extension is ".html" or ".csv" or ".xlsx"
        && (Read(from), Read(to), Read(produced)) is ({ } start, { } end, { } made)
            ? new(string.Join('_', id), start, end, made, file.Extension[1..]) { Size = file.Length }
            : null;

    public XElement ToXml(Report report) => new(
        "file",
        new XAttribute("report", report.Id),
        new XAttribute("name", report.Title),
        new XAttribute("group", report.Heading),
        new XAttribute("period", report.PeriodName),
        new XAttribute("from", From),
        new XAttribute("to", To),
        new XAttribute("produced", Produced),
        new XAttribute("format", Format),
        new XAttribute("size", Size),
        Name);

    private static string Show(long time) => UnixTime.ToMoment(time).ToString(Stamp, CultureInfo.InvariantCulture);

    private static long? Read(string text) =>
        DateTimeOffset.TryParseExact(text, Stamp, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var moment)
            ? UnixTime.From(moment)
            : null;
}

/// <summary>The folder that keeps the reports of one definition. Other files in it are left alone.</summary>
internal sealed class ReportShelf(string folder)
{
    /// <summary>The reports, those produced last coming first.</summary>
    public IReadOnlyList<ReportFile> List() => !Directory.Exists(folder) ? [] :
    [
        .. new DirectoryInfo(folder).EnumerateFiles().Select(ReportFile.Of).OfType<ReportFile>()
            .OrderByDescending(file => (file.Produced, file.From)),
    ];

    public ReportFile Add(ReportFile file, byte[] content, int keep)
    {
        Directory.CreateDirectory(folder);
        DurableFile.Replace(Path.Combine(folder, file.Name), content);
        foreach (var old in List().Where(each => each.Name != file.Name).Skip(keep - 1))
        {
            File.Delete(Path.Combine(folder, old.Name));
        }

        return file with { Size = content.Length };
    }

    public void BackUp(IBackup backup) => backup.AddFolder(folder, List().Select(file => Path.Combine(folder, file.Name)));

    public byte[] Read(string name) => List().Any(file => file.Name == name)
        ? File.ReadAllBytes(Path.Combine(folder, name))
        : throw new FerruleException("The report has no such file.");
}
