namespace Ferrule.Modules.FSArch;

/// <summary>The node of a <see cref="MessageStore"/>.</summary>
internal sealed class FileMessageArchiver : MessageArchiver, IKeepsFiles
{
    private MessageStore? store;

    public override string Status => store?.Health.Trouble is { } trouble ? $"{base.Status} {trouble}" : base.Status;

    public override bool IsHealthy => base.IsHealthy && store?.Health.Trouble is null;

    [Setting("MSize", "Size of a file, kB", Place = SettingPlace.Option, Field = "/prm/add/sz", Min = 0, Live = true,
        Help = "A new file is begun at this size. 0 is the most that is allowed, 64 MB.")]
    private int FileKilobytes { get; set; } = 1024;

    [Setting("TmSize", "Time span of a file, days", Place = SettingPlace.Option, Field = "/prm/add/len", Min = 0, Max = 36_500,
        Live = true, Help = "A new file is begun after this time. 0 is never.")]
    private int FileDays { get; set; } = 30;

    [Setting("NFiles", "Files to keep", Place = SettingPlace.Option, Field = "/prm/add/fl", Min = 0, Live = true,
        Help = "Older files are removed. 0 keeps all.")]
    private int MostFiles { get; set; } = 30;

    [Setting("PrevDbl", "Drop duplicates", Place = SettingPlace.Option, Field = "/prm/add/prev_dbl", Live = true,
        Help = "Messages that are alike in every part are read as one.")]
    private bool DropsCopies { get; set; }

    [Setting("PrevDblTmCatLev", "Replace texts", Place = SettingPlace.Option, Field = "/prm/add/prev_TmCatLev_dbl", Live = true,
        Help = "Of messages with the same time, category and level, only the last is read.")]
    private bool ReplacesTexts { get; set; }

    private MessageOptions Options => new()
    {
        // A read holds a file's messages in memory.
        FileBytes = (FileKilobytes is > 0 and < 64 << 10 ? FileKilobytes : 64 << 10) << 10,
        FileTime = FileDays > 0 ? FileDays * 86_400L * UnixTime.Second : UnixTime.Max,
        MostFiles = MostFiles,
        DropsCopies = DropsCopies,
        ReplacesTexts = ReplacesTexts,
    };

    public void BackUp(IBackup backup) => StoreFiles.BackUp(store, FileArchive.FolderOf(this), backup);

    public IReadOnlyList<string> Verify() => StoreFiles.Verify(store, FileArchive.FolderOf(this), (folder, health) =>
    {
        using var closed = new MessageStore(folder, Options, health);
        closed.Verify();
    });

    protected override void Write(IReadOnlyList<Message> messages) => FileArchive.Running(store).Write(messages);

    protected override IEnumerable<Message> Read(TimeRange range) => FileArchive.Running(store).Read(range);

    protected override TimeRange? GetRange() => FileArchive.Running(store).GetRange();

    protected override void OnEnable()
    {
        store = FileArchive.OpenStore(this, (folder, health) => new MessageStore(folder, Options, health));
        store.Expire();
    }

    protected override void OnDisable()
    {
        store?.Dispose();
        store = null;
    }

    protected override void OnSettingChanged(string column)
    {
        store?.Options = Options;
        store?.Expire();
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        FilesPage.Describe(
            page,
            () => store?.Files.Select(file => new ListedFile(file.Path, file.Range, file.Length)) ?? [],
            () => store?.Health,
            () => FileArchive.Running(store).Verify());
    }
}
