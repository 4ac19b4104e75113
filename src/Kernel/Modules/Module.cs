namespace Ferrule.Kernel;

/// <summary>
/// The root node of a plugin. Derive from one of the seven kinds (<see cref="Driver"/>, <see cref="DatabaseModule"/> and so on)
/// and name the class in a <see cref="FerruleModuleAttribute{T}"/>. Every station constructs every module, so leave real
/// work to <see cref="ActiveNode.OnEnable"/> or later.
/// </summary>
public abstract class Module : ActiveNode
{
    /// <summary>The tab that comes last on a module's page.</summary>
    internal const string AboutTab = Page.LastTab;

    private readonly Dictionary<string, Delegate> exports = [];

    private protected Module(string id, string title)
    {
        Id = id;
        Title = title;
    }

    /// <inheritdoc/>
    public override string Title { get; }

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    /// <summary>A function that the module offers to others; null if it has none of that name and type.</summary>
    public T? FindExport<T>(string name)
        where T : Delegate => exports.GetValueOrDefault(name) as T;

    /// <summary>
    /// Offers a function to other modules. Call it in the constructor, with a delegate of framework or kernel types.
    /// </summary>
    protected void Export(string name, Delegate function) => exports.Add(name, function);

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area(AboutTab, "About");
        page.Add(Field.Of("/module/Module", "Module", () => Id));
        page.Add(Field.Of("/module/Version", "Version", () => GetType().Assembly.GetName().Version?.ToString(3)));
        page.Add(Field.Of("/module/Status", "Status", () => Status));
        if (exports.Count > 0)
        {
            page.Add(new ListField("/module/exports", "Exported functions", () => exports.Keys.Select(name => new Choice(name))));
        }
    }
}

/// <summary>What the module scheduler looks for in a plugin assembly.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
public abstract class FerruleModuleAttribute : Attribute
{
    private protected FerruleModuleAttribute()
    {
    }

    internal abstract Module Create();
}

/// <summary>Names a module of this assembly: <c>[assembly: FerruleModule&lt;MyDriver&gt;]</c>.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
public sealed class FerruleModuleAttribute<T> : FerruleModuleAttribute
    where T : Module, new()
{
    internal override Module Create() => new T();
}
