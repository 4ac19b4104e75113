namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>A user's functions, which are stored in a table of their own.</summary>
internal sealed class Library : NamedNode
{
    private string table = "";

    public Library() => Functions = AddBranch("fnc_", "Function", () => new UserFunction(), () => new(Table("")));

    public Branch<UserFunction> Functions { get; }

    [Setting("NAME", "Name", Field = "name", Translatable = true, Live = true)]
    public override string Name { get; set; } = "";

    [Setting("DESCR", "Description", Field = "descr", Multiline = true, Translatable = true, Live = true)]
    public override string Description { get; set; } = "";

    protected override string SettingsArea => "/lib/cfg";

    protected override string StateArea => "/lib/st";

    [Setting("DB", "Table", ReadOnly = true, NotCopied = true)]
    private string TableName
    {
        get => table.Length > 0 ? table : $"flb_{Id}";
        set => table = value.Trim();
    }

    public StoredTable Table(string suffix) => new(TableName + suffix, Parent!.Path);

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/lib/cfg/id", "Id", () => Id) with { Hidden = true });
    }
}
