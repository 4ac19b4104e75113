namespace Ferrule.Kernel;

// The archive's page and its services.
public sealed partial class ValueArchive
{
    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/arch", "Archivers");
        page.Add(
            new TableField<ValueArchiver>("/arch/arch", "Archivers", () => [.. Station.Archives.ValueArchivers]) { Key = "arch" }
            .Column("arch", "Archiver", archiver => archiver.ArchiverId)
            .Column("start", "Running", archiver => archiver.IsEnabled)
            .Column("proc", "Records this archive", Uses, SetArchiver)
            .Column("per", "Period, s", archiver => archiver.PeriodSeconds)
            .Column("keep", "Keeps", archiver => RuleOf(archiver).Keeping, (archiver, keeping) =>
                SetRule(archiver, RuleOf(archiver) with { Keeping = keeping }))
            .Column("band", "Deadband", archiver => RuleOf(archiver).Deadband, (archiver, deadband) =>
                SetRule(archiver, RuleOf(archiver) with { Deadband = deadband })));
    }

    private void SetRule(ValueArchiver archiver, RecordingRule rule)
    {
        var rules = RecordingRule.ParseList(RuleList);
        rules[archiver.ArchiverId] = rule;
        RuleList = RecordingRule.FormatList(rules);
        MarkModified();
        if (IsEnabled)
        {
            Disable();
            Enable();
        }
    }

    private IEnumerable<Choice> SourceChoices() => Station.Acquisition.Browse(Source);

    [Service("info", "/serv/val", FollowsAreas = true)]
    private void DescribeValues(Request request) => ValueServices.Info(this, request);

    [Service("get", "/serv/val", FollowsAreas = true)]
    private void GetValues(Request request)
    {
        if (!request.Defer())
        {
            ValueServices.Get(this, request);
        }
    }

    [Service("get", SampleServices.Field, FollowsAreas = true)]
    private void GetSamples(Request request) => SampleServices.Get(this, request);

    [Service("name", "/serv/val", FollowsAreas = true)]
    private void GetName(Request request) =>
        request.Text = Name.Length == 0 && Station.Acquisition.FindTag(Source) is { } tag
            ? $"{tag.Parameter.Title}.{tag.Name}"
            : Title;
}
