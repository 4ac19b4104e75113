namespace Ferrule.Modules.FSArch;

/// <summary>What the pages of both kinds of archiver show of their files.</summary>
internal static class FilesPage
{
    public static void Describe(Page page, Func<IEnumerable<ListedFile>> files, Func<Health?> health, Action verify)
    {
        page.Add(Field.Of("/prm/st/fsz", "Size of the files, bytes", () => files().Sum(file => file.Size)));
        page.Area("/prm/add", "Files and limits");
        page.Add(new CommandField("/prm/add/chk_nw", "Check the files", _ => Check(health, verify))
        {
            Help = "Reads every file and reports any damage.",
            Concurrent = true,
        });
        page.Area("/files", "Files");
        var table = new TableField<ListedFile>("/files/files", "Files", () => [.. files()]) { Private = true };
        page.Add(table
            .Column("nm", "Name", file => file.Path)
            .Column("range", "Times", file => file.Range?.Describe() ?? "")
            .Column("sz", "Size, bytes", file => file.Size)
            .Column("err", "Found damaged", file => health()?.Troubles(file.Path) == true));
    }

    private static void Check(Func<Health?> health, Action verify)
    {
        if ((Disk.Attempt(verify)?.Message ?? health()?.Trouble) is { } trouble)
        {
            throw new FerruleException(trouble);
        }
    }
}
