namespace Ferrule.Kernel;

/// <summary>The modes that a template's ports have beside those of any <see cref="Port"/>.</summary>
public static class TemplateModes
{
    /// <summary>The port is shown as a read-only attribute.</summary>
    public const PortModes ReadOnlyAttribute = (PortModes)16;

    /// <summary>The port is shown as an attribute that can be written.</summary>
    public const PortModes WritableAttribute = (PortModes)32;

    /// <summary>Each parameter sets the port's value.</summary>
    public const PortModes Constant = (PortModes)64;

    /// <summary>Each parameter connects the port to an address.</summary>
    public const PortModes Link = (PortModes)128;

    /// <summary>
    /// Writing to the port makes something happen, so its value is never kept, queued, repeated or handed over.
    /// </summary>
    public const PortModes Command = (PortModes)1024;

    /// <summary>The port begins with the project's value at each start, rather than with its last.</summary>
    public const PortModes NotKept = (PortModes)2048;

    /// <summary>The port is a link that each parameter has to connect, or else its <c>err</c> says so.</summary>
    public const PortModes Required = (PortModes)4096;

    internal const PortModes Stateless = Command | NotKept;
    internal const PortModes Attribute = ReadOnlyAttribute | WritableAttribute;
    internal const PortModes Configured = Constant | Link;
    internal const PortModes Locked = (PortModes)256;
}

/// <summary>A template that a module brings along.</summary>
/// <param name="Id">Its id in the library.</param>
/// <param name="Name">What people see.</param>
/// <param name="Description">What it is for.</param>
/// <param name="Ports">Its IO table, with <see cref="TemplateModes"/>.</param>
/// <param name="Program">Its program, whose first line names the language.</param>
public sealed record TemplateDefinition(string Id, string Name, string Description, IReadOnlyList<Port> Ports, string Program);

/// <summary>An IO table and a program, compiled once for all the parameters that are made from it.</summary>
internal sealed class Template : NamedNode
{
    private static readonly Port[] ServicePorts =
    [
        .. Calculation.ServicePorts.Select(port => port with { Modes = TemplateModes.Locked }),
        new("f_err", DataType.String, TemplateModes.Locked, "0") { Name = "The error, as code:words" },
    ];

    private readonly PortTable table;

    public Template()
    {
        table = new("FLAGS", "VALUE", OnEdited) { Locked = TemplateModes.Locked, Ports = ServicePorts };
        Program = new(this, () => table.Ports) { TimeLimit = 10 };
    }

    /// <summary>Makes a template that can be neither changed nor saved.</summary>
    public Template(TemplateDefinition shipped)
        : this()
    {
        IsShipped = true;
        Name = shipped.Name;
        Description = shipped.Description;
        Program.Stored = shipped.Program;
        table.Ports = shipped.Ports;
        table.AddMissing(ServicePorts);
    }

    public StoredProgram Program { get; }

    public IReadOnlyList<Port> Ports => table.Ports;

    [Setting("NAME", "Name", Field = "name", Translatable = true, Live = true)]
    public override string Name { get; set; } = "";

    [Setting("DESCR", "Description", Field = "descr", Multiline = true, Translatable = true, Live = true)]
    public override string Description { get; set; } = "";

    public override string Status => IsEnabled && Program.Staleness is { } stale ? stale : base.Status;

    protected internal override string SettingsArea => "/tmpl/cfg";

    protected internal override string StateArea => "/tmpl/st";

    internal override IReadOnlyList<Setting> Settings => IsShipped ? [] : base.Settings;

    internal override string CopyKind => "";

    private bool IsShipped { get; }

    private StoredTable PortRows => ((TemplateLibrary)Parent!).Table("_io");

    private Cell PortOwner => Cell.Key("TMPL_ID", Id);

    [Setting(
        "MAXCALCTM", "Time limit, s", Field = "m_calc_tm", Min = 0, Max = 3600, Live = true, Help = "0 is the default of 10 s.")]
    private int TimeLimit { get => Program.TimeLimit; set => Program.TimeLimit = value; }

    [Setting("PROGRAM", "Program", Hidden = true, Private = true, Live = true)]
    private string StoredText { get => Program.Stored; set => Program.Stored = value; }

    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/io", "Program");
        var ports = table.Describe("/io/io");
        table.AddModeColumn(ports, "3", "Mode", PortModes.Output | PortModes.Return, "0=Input;1=Output");
        table.AddModeColumn(ports, "4", "Attribute", TemplateModes.Attribute, "0=No;16=Read-only;32=Writable");
        table.AddModeColumn(ports, "5", "Set by the parameter", TemplateModes.Configured, "0=No;64=Constant;128=Link");
        page.Add(
            ports.Column("6", "Default", port => port.Default, (port, text) => table.Update(port, port with { Default = text })));
        table.AddModeColumn(ports, "7", "At a restart", TemplateModes.Stateless, "0=Kept;2048=Not kept;1024=Not kept: a command");
        table.AddModeColumn(ports, "8", "Link is required", TemplateModes.Required, "0=No;4096=Yes");
        Program.Describe(page, "/io/prog_lang", "/io/prog", IsShipped);
        if (IsShipped)
        {
            page.Add(Field.Of("/tmpl/cfg/descr", "Description", () => Description) with { Multiline = true });
        }
    }

    protected internal override IEnumerable<string> Check() => IsShipped ? [] : Program.Check();

    protected internal override void OnSettingChanged(string column)
    {
        if (column is "PROGRAM" or "MAXCALCTM")
        {
            Program.Refresh();
        }
    }

    protected internal override void OnLoad()
    {
        if (!IsShipped)
        {
            table.Load(ReadRows(PortRows, PortOwner));
            table.AddMissing(ServicePorts);
        }
    }

    protected internal override void OnSave(StorageChanges changes)
    {
        if (!IsShipped)
        {
            table.Save(changes, PortRows, PortOwner);
        }
    }

    protected internal override void OnDelete(StorageChanges changes) => changes.Delete(PortRows, PortOwner);

    protected internal override void OnCopy(Node source)
    {
        var model = (Template)source;
        RefuseIfShipped();
        Name = model.Name;
        Description = model.Description;
        StoredText = model.StoredText;
        table.Ports = model.Ports;
    }

    // A shipped template is compiled when it is first used, so it costs the projects that do without it nothing.
    protected override void OnEnable()
    {
        if (!IsShipped)
        {
            Program.Start();
        }
    }

    private void OnEdited()
    {
        RefuseIfShipped();
        MarkModified();
        Program.Refresh();
    }

    private void RefuseIfShipped()
    {
        if (IsShipped)
        {
            throw new FerruleException("This template comes with the station. Copy it into a library of your own to change it.");
        }
    }
}
