namespace Ferrule.Kernel;

/// <summary>Templates, which are stored in a table of their own.</summary>
internal sealed class TemplateLibrary : NamedNode
{
    private string table = "";

    public TemplateLibrary() => Templates = AddBranch("tmpl_", "Template", () => new Template(), () => new(Table("")));

    public Branch<Template> Templates { get; }

    [Setting("NAME", "Name", Field = "name", Translatable = true, Live = true)]
    public override string Name { get; set; } = "";

    [Setting("DESCR", "Description", Field = "descr", Multiline = true, Translatable = true, Live = true)]
    public override string Description { get; set; } = "";

    protected internal override string SettingsArea => "/lib/cfg";

    protected internal override string StateArea => "/lib/st";

    internal override IReadOnlyList<Setting> Settings => IsShipped ? [] : base.Settings;

    internal override string CopyKind => "";

    private bool IsShipped => Templates.Kinds.Count == 0;

    [Setting("DB", "Table", ReadOnly = true, NotCopied = true)]
    private string TableName
    {
        get => table.Length > 0 ? table : $"tmplib_{Id}";
        set => table = value.Trim();
    }

    public StoredTable Table(string suffix) => new(TableName + suffix, Parent!.Path);

    /// <summary>Makes this a library of a module's templates, to which users cannot add.</summary>
    public void Ship(IEnumerable<TemplateDefinition> definitions)
    {
        Templates.Kinds = [];
        foreach (var definition in definitions)
        {
            Templates.Insert(Templates.Adopt(new Template(definition), definition.Id));
        }
    }

    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/lib/cfg/id", "Id", () => Id) with { Hidden = !IsShipped });
    }

    protected internal override void OnCopy(Node source)
    {
        foreach (var template in source is TemplateLibrary { IsShipped: true } shipped ? shipped.Templates.Nodes : [])
        {
            (Templates.Find(template.Id) ?? Templates.Add(template.Id)).CopyFrom(template);
        }
    }
}
