namespace Ferrule.Tests;

/// <summary>Compares the source with the layers and their exceptions, and says what to do about each difference.</summary>
/// <param name="layers">The folders, lowest first. Each may use those before it.</param>
/// <param name="exceptions">Uses of a higher folder that are put up with, as <c>Folder/Type -> Folder</c>.</param>
internal sealed class LayerRules(SourceMap source, List<string> layers, List<string> exceptions)
{
    /// <summary>Every node knows its station. What is reached through it counts as a use of its own folder.</summary>
    private static readonly SourceType Station = new(SourceMap.Root, "Station");

    public IEnumerable<string> UnplacedFolders()
    {
        var folders = source.Folders.Where(folder => folder != SourceMap.Root).ToList();
        var missing = folders.Except(layers).Select(folder => $"Add the folder {folder} to layers.txt, after all that it uses.");
        var gone = layers.Except(folders).Select(folder => $"There is no folder {folder}. Delete its line from layers.txt.");
        return missing.Concat(gone);
    }

    public IEnumerable<string> ForbiddenUses() => UpwardUses().Where(use => !exceptions.Contains(KeyOf(use))).DistinctBy(KeyOf)
        .Select(use => $"{KeyOf(use)}: {use.Place} uses {use.Used.Name}, but that folder is a higher layer. Move the code up, "
            + $"move {use.Used.Name} down, or declare an interface in {use.User.Folder} for the higher folder to implement. "
            + "Do not add to exceptions.txt.");

    public IEnumerable<string> NeedlessExceptions() => exceptions.Except(UpwardUses().Select(KeyOf))
        .Select(line => $"'{line}' is no longer needed. Delete that line from exceptions.txt.");

    public IEnumerable<string> SpreadTypes() => source.FoldersOfTypes.Where(type => type.Value.Count > 1)
        .Select(type => $"{type.Key} has parts in {string.Join(" and ", type.Value)}. Put them into one folder, or make a part "
            + "a class of its own; a NodeExtension can add settings, services and fields to a node.");

    private static string KeyOf(TypeUse use) => $"{use.User.Folder}/{use.User.Name} -> {use.Used.Folder}";

    // The root folder puts the station together, so it is above all.
    private int HeightOf(string folder) => layers.Contains(folder) ? layers.IndexOf(folder) : layers.Count;

    private IEnumerable<TypeUse> UpwardUses() =>
        source.Uses.Where(use => use.Used != Station && HeightOf(use.Used.Folder) > HeightOf(use.User.Folder));
}
