using Ferrule.Modules.Adam;

[assembly: FerruleModule<AdamDriver>]

namespace Ferrule.Modules.Adam;

internal sealed class AdamDriver : Driver
{
    private IReadOnlyList<ModuleCommand> ownCommands = [];

    public AdamDriver()
        : base("Adam", "ADAM-4000 channels")
    {
        Sensors = AddBranch("sens_", "Sensor", () => new Sensor(), () => new(new("Adam_sensors", Path)), ownStorage: true);
    }

    public Branch<Sensor> Sensors { get; }

    public override PointList PointList => field ??= new AdamPointList(this);

    /// <summary>The project's commands, and the built-in ones that they do not replace.</summary>
    public IReadOnlyList<ModuleCommand> Commands =>
        [.. ownCommands.Concat(ModuleCommand.BuiltIn).DistinctBy(each => each.Id).OrderBy(each => each.Type)];

    [Setting("Commands", "Your commands", Field = "/commands/own", Multiline = true,
        Help = "A line for each: types | command | request | reply | highest parameter. In the masks, aa is the address and "
            + "n the parameter. One with the type and name of a built-in command replaces it.")]
    private string CommandLines
    {
        get;
        set
        {
            ownCommands = ModuleCommand.ParseList(value);
            field = value;
        }
    } = "";

    protected override Controller CreateController() => new AdamLine();

    protected override void Describe(Page page)
    {
        page.Area("/children", "Sensors");
        page.Area("/commands", "Commands");
        page.Add(new TableField<ModuleCommand>("/commands/all", "All commands", () => Commands)
            .Column("type", "Type", command => command.Type)
            .Column("name", "Command", command => command.Name)
            .Column("request", "Request", command => command.Request)
            .Column("reply", "Reply", command => command.Reply));
        base.Describe(page);
    }
}
