using System.Reflection;
using System.Reflection.Metadata;
using System.Runtime.Loader;
using McMaster.NETCore.Plugins.Loader;

namespace Ferrule.Kernel;

/// <summary>A plugin assembly, loaded in a context of its own, and the modules that it brings.</summary>
internal sealed class Plugin
{
    private static readonly AssemblyName Contract = typeof(Plugin).Assembly.GetName();

    private readonly AssemblyLoadContext context;

    private Plugin(AssemblyLoadContext context, string assemblyPath)
    {
        this.context = context;
        using var image = File.OpenRead(assemblyPath);
        var symbolsPath = Path.ChangeExtension(assemblyPath, ".pdb");
        using var symbols = File.Exists(symbolsPath) ? File.OpenRead(symbolsPath) : null;
        var assembly = context.LoadFromStream(image, symbols);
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
        // The contract comes from the host even if the plugin's folder has a copy, and the files stay free to be replaced.
        // PluginLoader would also copy native libraries to the temporary folder, which may be full or forbid programs.
        var context = new AssemblyLoadContextBuilder()
            .SetMainAssemblyPath(assemblyPath)
            .EnableUnloading()
            .PreloadAssembliesIntoMemory()
            .IsLazyLoaded(true)
            .PreferDefaultLoadContextAssembly(Contract)
            .Build();
        try
        {
            return new Plugin(context, assemblyPath);
        }
        catch
        {
            context.Unload();
            throw;
        }
    }

    /// <summary>Empties the framework's caches of types, which would keep an unloaded plugin alive.</summary>
    public static void ClearTypeCaches()
    {
        var caching = AssemblyLoadContext.Default.Assemblies
            .Where(each => each.GetName().Name is "System.Text.Json" or "System.ComponentModel.TypeConverter");
        foreach (var handler in caching.SelectMany(each => each.GetCustomAttributes<MetadataUpdateHandlerAttribute>()))
        {
            const BindingFlags anyStatic = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
            handler.HandlerType.GetMethod("ClearCache", anyStatic)?.Invoke(null, [null]);
        }
    }

    /// <summary>Starts unloading. The result is alive for as long as anything still refers to the plugin's code.</summary>
    public WeakReference Unload()
    {
        Modules.Clear();
        context.Unload();
        return new WeakReference(context, trackResurrection: true);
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
