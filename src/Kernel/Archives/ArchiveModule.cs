namespace Ferrule.Kernel;

/// <summary>A module that keeps history in one kind of store.</summary>
public abstract class ArchiveModule : Module
{
    internal static readonly StoredTable ValueTable = new("Archive_val_proc", "/sub_Archive");
    internal static readonly StoredTable MessageTable = new("Archive_mess_proc", "/sub_Archive");

    /// <summary>Makes the module.</summary>
    protected ArchiveModule(string id, string title)
        : base(id, title)
    {
        MessageArchivers = AddBranch(
            "mess_", "Message archiver", CreateMessageArchiver, () => Rows(MessageTable), ownStorage: true);
        ValueArchivers = AddBranch("val_", "Value archiver", CreateValueArchiver, () => Rows(ValueTable), ownStorage: true);
    }

    /// <summary>The module's message archivers.</summary>
    public Branch<MessageArchiver> MessageArchivers { get; }

    /// <summary>The module's value archivers.</summary>
    public Branch<ValueArchiver> ValueArchivers { get; }

    /// <summary>Makes a message archiver.</summary>
    protected abstract MessageArchiver CreateMessageArchiver();

    /// <summary>Makes a value archiver.</summary>
    protected abstract ValueArchiver CreateValueArchiver();

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/arch", "Archivers");
        page.Add(new BranchList("/arch/mess", MessageArchivers));
        page.Add(new BranchList("/arch/val", ValueArchivers));
        base.Describe(page);
    }

    private RowSource Rows(StoredTable table) => new(table, "ID", Cell.Key("MODUL", Id));
}

/// <summary>What value and message archivers share.</summary>
public abstract class Archiver : NamedNode
{
    private protected Archiver()
    {
    }

    /// <summary>Where the history is kept, in the module's syntax.</summary>
    [Setting("ADDR", "Address", NotCopied = true)]
    public virtual string Address { get; set; } = "";

    /// <summary>The archiver's address within the station: <c>Module.id</c>.</summary>
    public string ArchiverId => $"{Parent!.Id}.{Id}";

    /// <summary>False while it cannot start or cannot store what it is given. <see cref="ActiveNode.Status"/> says why.</summary>
    public virtual bool IsHealthy => Fault is null;

    /// <summary>How many samples or messages it has had to drop.</summary>
    public virtual long Dropped => 0;

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsStarting;

    internal override bool RetriesStart => true;

    [Setting("START", "Start with the station", Live = true)]
    private bool WantsStarting { get; set; }

    /// <summary>Tells of lost history in a critical message. If the station is stopping, its exit code says so too.</summary>
    public void ReportLoss(string text)
    {
        Log(Severity.Critical, text);
        Station.NoteLoss();
    }
}
