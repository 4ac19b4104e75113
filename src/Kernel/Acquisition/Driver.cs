namespace Ferrule.Kernel;

/// <summary>A module that is a source of values: it has controllers, which have parameters, which have tags.</summary>
public abstract class Driver : Module
{
    /// <summary>Makes the module.</summary>
    protected Driver(string id, string title)
        : base(id, title)
    {
        Controllers = AddBranch(
            "cntr_", "Controller", MakeController, () => new RowSource(new($"DAQ_{Id}", Path, "DAQ")), ownStorage: true);
        Controllers.Stage = StartStage.Controllers;
    }

    /// <summary>The controllers. They start after every module and library has.</summary>
    public Branch<Controller> Controllers { get; }

    /// <summary>How tag lists and forms describe the driver's devices; null if they cannot.</summary>
    public virtual PointList? PointList => null;

    /// <summary>Makes a controller.</summary>
    protected abstract Controller CreateController();

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/tctr", "Controllers");
        page.Add(new BranchList("/tctr/ctr", Controllers));
        base.Describe(page);
    }

    private Controller MakeController()
    {
        var controller = CreateController();
        controller.Role = Station.Acquisition.CreateRole(controller);
        return controller;
    }
}
