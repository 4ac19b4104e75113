namespace Ferrule.Kernel;

/// <summary>One of the station's nine parts. The user group of its name may configure it.</summary>
public abstract class Subsystem : ActiveNode
{
    private protected Subsystem(string title) => Title = title;

    /// <inheritdoc/>
    public override string Title { get; }

    /// <inheritdoc/>
    public override string Group => Id;

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/sub";

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    /// <summary>The branch that takes a module, if it belongs here.</summary>
    internal virtual Branch? BranchFor(Module module) => null;
}

/// <summary>A subsystem whose work is done by modules of one kind.</summary>
public abstract class Subsystem<TModule> : Subsystem
    where TModule : Module
{
    private protected Subsystem(string title)
        : base(title) => Modules = AddBranch(new Branch<TModule>(this, "mod_", "Module"));

    /// <summary>The loaded modules.</summary>
    public Branch<TModule> Modules { get; }

    /// <summary>The loaded modules, for a setting to suggest.</summary>
    internal IEnumerable<Choice> ModuleChoices => Modules.Select(module => new Choice(module.Id, module.Title));

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/mod", "Modules");
        page.Add(new BranchList("/mod/br", Modules));
    }

    internal override Branch? BranchFor(Module module) => module is TModule ? Modules : null;
}
