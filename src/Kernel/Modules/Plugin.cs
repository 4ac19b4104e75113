using System.Reflection;
using McMaster.NETCore.Plugins.Loader;

namespace Ferrule.Kernel;

/// <summary>A plugin assembly, loaded in a context of its own, and the modules that it brings.</summary>
internal sealed class Plugin
{
    private static readonly AssemblyName Contract = typeof(Plugin).Assembly.GetName();

    // Code never leaves memory, so each version is loaded once. Once .NET 10.0.12 has collected a context whose types had
    // thread statics, the exit of a thread that used them frees the statics of a later context, and corrupts the heap.
    private static readonly Dictionary<string, Assembly> Versions = [];

    private Plugin(Assembly assembly)
    {
        CheckVersion(assembly.GetReferencedAssemblies().FirstOrDefault(each => each.Name == Contract.Name)?.Version);
        Modules = [.. assembly.GetCustomAttributes<FerruleModuleAttribute>().Select(declared => declared.Create())];
        if (Modules.Count == 0)
        {
            throw new FerruleException("It declares no module with [assembly: FerruleModule<T>].");
        }
    }

    public List<Module> Modules { get; }

    public static Plugin Load(string assemblyPath)
    {
        var files = new FileInfo(assemblyPath).Directory!.GetFiles("*.dll");
        var version = string.Join('\n', files.Select(file => $"{file.FullName} {file.Length} {file.LastWriteTimeUtc.Ticks}"));
        Assembly? assembly;
        lock (Versions)
        {
            if (!Versions.TryGetValue(version, out assembly))
            {
                assembly = LoadAssembly(assemblyPath);
                Versions.Add(version, assembly);
            }
        }

        return new Plugin(assembly);
    }

    private static Assembly LoadAssembly(string path)
    {
        // The contract comes from the host even if the plugin's folder has a copy, and the files stay free to be replaced.
        // PluginLoader would also copy native libraries to the temporary folder, which may be full or forbid programs.
        // Lazy loading is off again afterwards, since it changes a list that other threads read.
        var context = new AssemblyLoadContextBuilder()
            .SetMainAssemblyPath(path)
            .PreloadAssembliesIntoMemory()
            .IsLazyLoaded(true)
            .PreferDefaultLoadContextAssembly(Contract)
            .IsLazyLoaded(false)
            .Build();
        using var image = File.OpenRead(path);
        var symbolsPath = Path.ChangeExtension(path, ".pdb");
        using var symbols = File.Exists(symbolsPath) ? File.OpenRead(symbolsPath) : null;
        return context.LoadFromStream(image, symbols);
    }

    private static void CheckVersion(Version? wanted)
    {
        var offered = Contract.Version!;
        if (wanted is not null && (wanted.Major != offered.Major || wanted.Minor > offered.Minor))
        {
            throw new FerruleException(
                $"It is built for module API {wanted.ToString(2)}, and this station has {offered.ToString(2)}.");
        }
    }
}
