namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>
/// A function that a user writes, in any of the station's languages. An edit that does not compile never replaces a running
/// version.
/// </summary>
internal sealed class UserFunction : Function
{
    private readonly PortTable table;
    private Port[] required = [];
    private volatile Procedure? compiled;
    private string? staleBecause;

    public UserFunction() => table = new("MODE", "DEF", OnEdited) { HiddenColumn = "HIDE" };

    public override IReadOnlyList<Port> Ports => table.Ports;

    public override string Status =>
        IsEnabled && staleBecause is not null
            ? $"An earlier version is running, since this one does not compile. {staleBecause}"
            : base.Status;

    protected override Procedure InForce => compiled!;

    protected override bool EnablesAtStart => WantsStarting;

    private StoredTable PortRows => ((Library)Parent!).Table("_io");

    private Cell PortOwner => Cell.Key("F_ID", Id);

    [Setting("START", "Start with the library", Field = "toStart", Live = true)]
    private bool WantsStarting { get; set; } = true;

    [Setting(
        "MAXCALCTM", "Time limit, s", Field = "m_calc_tm", Min = 0, Max = 3600, Live = true, Help = "0 is the default of 10 s.")]
    private int TimeLimit { get; set; } = 10;

    [Setting("LANG", "Language", Field = "/io/prog_lang", Live = true, Suggestions = nameof(Languages))]
    private string Language
    {
        get;
        set => field = value.Trim() is { Length: > 0 } name ? name : ProcedureHost.DefaultLanguage;
    } = ProcedureHost.DefaultLanguage;

    [Setting("FORMULA", "Program", Hidden = true, Private = true, Live = true)]
    private string Program { get; set; } = "";

    /// <summary>Adds the ports that a controller serves, if the function lacks any.</summary>
    public void Require(params Port[] ports)
    {
        required = ports;
        if (table.AddMissing(ports))
        {
            Refresh();
        }
    }

    /// <summary>The IO table with its first four columns, for the function's page or a controller's.</summary>
    public TableField<Port> DescribePorts(string path)
    {
        var field = table.Describe(path);
        table.AddModeColumn(field, "3", "Mode", PortModes.Output | PortModes.Return, "0=Input;1=Output;2=Return");
        return field;
    }

    public Field DescribeProgram(string path) => new(path, "Program", FieldType.Text, () => Program, SetProgram)
    {
        Multiline = true,
        Private = true,
        Highlighting = () => Station.Procedures.Highlighting(Language),
    };

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/io", "Program");
        page.Add(DescribePorts("/io/io")
            .Column("4", "Hidden", port => port.Hidden, (port, hidden) => table.Update(port, port with { Hidden = hidden }))
            .Column("5", "Default", port => port.Default, (port, text) => table.Update(port, port with { Default = text })));
        page.Add(DescribeProgram("/io/prog"));
    }

    protected override void OnEnable() => (compiled, staleBecause) = (Compile(Program), null);

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == "FORMULA" && IsEnabled)
        {
            Compile(text);
        }
    }

    protected override void OnSettingChanged(string column)
    {
        if (column is "FORMULA" or "LANG" or "MAXCALCTM")
        {
            Refresh();
        }
    }

    protected override IEnumerable<string> Check() => Fails(() => Compile(Program)) is { } error ? [error] : [];

    protected override void OnLoad()
    {
        table.Load(ReadRows(PortRows, PortOwner));
        table.AddMissing(required);
    }

    protected override void OnSave(StorageChanges changes) => table.Save(changes, PortRows, PortOwner);

    protected override void OnDelete(StorageChanges changes) => changes.Delete(PortRows, PortOwner);

    protected override void OnCopy(Node source) => table.Ports = ((UserFunction)source).Ports;

    private static string? Fails(Action action)
    {
        try
        {
            action();
            return null;
        }
        catch (FerruleException error)
        {
            return error.Message;
        }
    }

    private Procedure Compile(string text) => Station.Procedures.Compile(this, Language, Ports, text, TimeLimit);

    private IEnumerable<Choice> Languages() => Station.Procedures.Languages;

    // A stopped function keeps a draft that does not compile, and warns.
    private string? SetProgram(string text)
    {
        SetSetting("FORMULA", text);
        return IsEnabled ? null : Check().FirstOrDefault();
    }

    private void OnEdited()
    {
        MarkModified();
        Refresh();
    }

    // Renaming an IO takes two edits, of the table and of the text, and the function has to run on between them.
    private void Refresh()
    {
        if (IsEnabled && (staleBecause = Fails(() => compiled = Compile(Program))) is null)
        {
            OnRecompiled();
        }
    }
}
