namespace Ferrule.Kernel;

/// <summary>A module that connects to one kind of database.</summary>
public abstract class DatabaseModule : Module
{
    internal static readonly StoredTable Table = new("DB", "/sub_BD");

    /// <summary>Makes the module.</summary>
    protected DatabaseModule(string id, string title)
        : base(id, title) =>
        Databases = AddBranch(
            "db_", "Database", CreateDatabase, () => new RowSource(Table, "ID", Cell.Key("TYPE", Id)), ownStorage: true);

    /// <summary>The module's databases.</summary>
    public Branch<Database> Databases { get; }

    /// <summary>Makes a database node.</summary>
    protected abstract Database CreateDatabase();

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/db", "Databases");
        page.Add(new BranchList("/db/odb", Databases));
    }
}
