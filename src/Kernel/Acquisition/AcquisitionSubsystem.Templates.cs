namespace Ferrule.Kernel;

// The libraries of templates.
public sealed partial class AcquisitionSubsystem
{
    /// <summary>The addresses of all templates, <c>library.template</c>, for a setting to suggest.</summary>
    public IEnumerable<Choice> TemplateChoices =>
        TemplateLibraries.SelectMany(library => library.Templates.Select(each => new Choice($"{library.Id}.{each.Id}")));

    internal Branch<TemplateLibrary> TemplateLibraries { get; }

    /// <summary>
    /// Adds a read-only library that a module brings along, unless there is one of that id. Call it in <c>OnLoad</c>.
    /// </summary>
    public void OfferTemplates(string id, string name, IEnumerable<TemplateDefinition> templates)
    {
        using var changing = Station.LockChanges();
        if (TemplateLibraries.Find(id) is null)
        {
            var library = TemplateLibraries.Adopt(new TemplateLibrary { Name = name }, id);
            library.Ship(templates);
            TemplateLibraries.Insert(library);
            if (IsEnabled)
            {
                library.Enable();
            }
        }
    }

    internal Template? FindTemplate(string address) =>
        address.Split('.', StringSplitOptions.TrimEntries) is [var library, var id]
            ? TemplateLibraries.Find(library)?.Templates.Find(id)
            : null;

    private Branch<TemplateLibrary> AddTemplateLibraries() => AddBranch(
        "tmplb_",
        "Template library",
        () => new TemplateLibrary(),
        () => new(new("ParamTemplLibs", Path, "tmplib")),
        ownStorage: true);
}
