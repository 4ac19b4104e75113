namespace Ferrule.Kernel;

/// <summary>
/// Tells whether a tag is missing from a project that may not be running. Tags exist only while their parameter is enabled,
/// so it goes by templates and point lists otherwise. Where there is no telling, a tag is taken to exist.
/// </summary>
internal sealed class TagLookup(AcquisitionSubsystem acquisition)
{
    private readonly Dictionary<Parameter, HashSet<string>?> declared = [];

    /// <summary>Why there is no tag at an address; null if there is or may be one.</summary>
    public string? WhyMissing(string address)
    {
        var (owner, id) = EntryIndex.Split(AcquisitionSubsystem.Normalise(address).ToString());
        if (acquisition.FindParameter(owner) is not { } parameter)
        {
            return MayAppear(owner) ? null : $"there is no parameter '{FieldText.Shorten(owner)}'";
        }

        if (parameter.FindTag(id) is not null || TagsOf(parameter)?.Contains(id) != false)
        {
            return null;
        }

        return $"{parameter.Address} has no tag '{FieldText.Shorten(id)}'";
    }

    private static IEnumerable<string>? Declare(Parameter parameter)
    {
        if (parameter is TemplateParameter instance)
        {
            return instance.DeclaredTags;
        }

        var list = ((Driver)parameter.Controller.Parent!).PointList;
        if (list is { ValueTagId: null } && list.Read(parameter) is { Count: > 0 } points)
        {
            return points.Select(point => point.Id);
        }

        // Drivers that learn their tags from a source add them while they run.
        var hasOwnTags = parameter.IsEnabled && parameter.Tags.Count > Parameter.StandardTags;
        return hasOwnTags ? [] : null;
    }

    private HashSet<string>? TagsOf(Parameter parameter)
    {
        if (!declared.TryGetValue(parameter, out var tags))
        {
            tags = Declare(parameter)?.ToHashSet();
            declared[parameter] = tags;
        }

        return tags;
    }

    /// <summary>A controller without parameters may be one that makes them itself when it starts.</summary>
    private bool MayAppear(string parameter) => parameter.Split('.') is [var module, var id, ..]
        && acquisition.Modules.Find(module)?.Controllers.Find(id) is { IsEnabled: false, Parameters.Nodes.Count: 0 };
}
