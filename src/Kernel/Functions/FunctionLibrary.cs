namespace Ferrule.Kernel;

/// <summary>A module of functions that are written in .NET. Procedures call them as <c>Special.Module.function</c>.</summary>
public abstract class FunctionLibrary : SpecialModule
{
    private readonly Branch<Function> functions;

    /// <summary>Makes the module.</summary>
    protected FunctionLibrary(string id, string title)
        : base(id, title) => functions = AddBranch(new Branch<Function>(this, "fnc_", "Function"));

    /// <summary>The functions, asked for once.</summary>
    protected abstract IEnumerable<NativeFunction> CreateFunctions();

    /// <inheritdoc/>
    protected internal override void OnLoad()
    {
        foreach (var declared in functions.Nodes.Count == 0 ? CreateFunctions() : [])
        {
            functions.Insert(functions.Adopt(new Member(declared), declared.Id));
        }
    }

    private sealed class Member(NativeFunction declared) : Function
    {
        public override IReadOnlyList<Port> Ports => field ??= declared.ParsePorts();

        internal override IReadOnlyList<Setting> Settings => [];

        protected override Procedure InForce =>
            LazyInitializer.EnsureInitialized(
                ref field, () => Procedure.Native(Station.Procedures.Source(this, Ports), declared.Body));

        protected internal override void Describe(Page page)
        {
            base.Describe(page);
            page.Add(Field.Of("/func/cfg/name", "Name", () => Id) with { Hidden = true });
            page.Add(Field.Of("/func/cfg/descr", "Description", () => declared.Description));
        }
    }
}
