using System.Reflection;
using System.Reflection.Metadata;
using System.Runtime.Loader;
using McMaster.NETCore.Plugins;

namespace Ferrule.Kernel;

/// <summary>A plugin assembly, loaded in a context of its own, and the modules that it brings.</summary>
internal sealed class Plugin
{
    private static readonly AssemblyName Contract = typeof(Plugin).Assembly.GetName();

    private readonly PluginLoader loader;
    private readonly WeakReference context;

    private Plugin(PluginLoader loader)
    {
        this.loader = loader;
        var assembly = loader.LoadDefaultAssembly();
        context = new WeakReference(AssemblyLoadContext.GetLoadContext(assembly), trackResurrection: true);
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
        var loader = PluginLoader.CreateFromAssemblyFile(assemblyPath, config =>
        {
            // The contract comes from the host even if the plugin's folder has a copy, and the file stays free to be replaced.
            config.SharedAssemblies.Add(Contract);
            config.IsLazyLoaded = true;
            config.IsUnloadable = true;
            config.LoadInMemory = true;
        });
        try
        {
            return new Plugin(loader);
        }
        catch
        {
            loader.Dispose();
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
        loader.Dispose();
        return context;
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
