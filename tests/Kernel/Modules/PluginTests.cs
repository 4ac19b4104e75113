using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Modules;

public sealed class PluginTests : IDisposable
{
    private const string Probe = "Special.Probe";

    private readonly TestStation station = new(
        "Special.Probe;Special.Broken;Special.Future;DAQ.Simulator", Node("ModSched", Setting("ModPath", "plugins")));

    [Fact]
    public void A_plugin_dropped_into_a_running_station_loads_although_it_carries_a_copy_of_the_kernel()
    {
        Install();
        Assert.True(File.Exists(Path.Combine(station.Folder, "plugins", Probe, "Ferrule.Kernel.dll")));
        Assert.Equal(["Probe"], station.Ids("/Special:/br/mod_"));
        Assert.StartsWith("{\"Load\":", Identify());
    }

    [Fact]
    public void Each_new_version_is_loaded_afresh_and_an_unchanged_one_takes_no_more_memory()
    {
        var assembly = Install();
        var loads = new HashSet<string>();
        for (var version = 0; version < 20; version++)
        {
            File.SetLastWriteTimeUtc(assembly, DateTime.UnixEpoch.AddDays(version));
            station.Station.Modules.LoadPlugin(Probe);
            loads.Add(Identify());
            station.Station.Modules.LoadPlugin(Probe);
            loads.Add(Identify());
        }

        Assert.Equal(20, loads.Count);
    }

    [Fact]
    public void The_modules_of_an_unloaded_plugin_leave_memory_and_its_code_is_never_collected()
    {
        Install();
        var (module, isCollectible) = WatchProbe();

        station.Station.Modules.UnloadPlugin(Probe);

        Assert.Empty(station.Ids("/Special:/br/mod_"));
        Assert.False(isCollectible);
        Sandbox.Until(() =>
        {
            GC.Collect();
            return !module.IsAlive;
        });
    }

    [Fact]
    public void A_broken_replacement_leaves_the_old_version_running()
    {
        var assembly = Install();
        var before = Identify();
        File.WriteAllText(assembly, "half a file");
        Assert.Contains("Not replaced", station.Refused("reload", "/ModSched:/ms/libs", attributes: new { key_name = Probe }));
        Assert.Equal(before, Identify());
    }

    [Fact]
    public void Broken_plugins_and_those_for_another_api_are_reported_and_skipped()
    {
        WritePlugin("Special.Broken", "not an assembly"u8.ToArray());
        WritePlugin("Special.Future", AssemblyThatReferencesKernel(new Version(99, 0, 0, 0)));
        Install();
        Assert.Equal(["Probe"], station.Ids("/Special:/br/mod_"));
        Assert.Contains(
            station.Messages, message => message.Text.StartsWith("Plugin Special.Broken. Not loaded", StringComparison.Ordinal));
        Assert.Contains(station.Messages, message => message.Text.Contains("built for module API 99.0"));
    }

    [Fact]
    public void Unsaved_changes_hold_back_an_unload_and_saved_ones_come_back_with_the_new_version()
    {
        station.Do("add", "/DAQ/Simulator:/br/cntr_", "Generator", new { id = "gen" });
        Assert.Contains(
            "unsaved", Assert.Throws<FerruleException>(() => station.Station.Modules.LoadPlugin("DAQ.Simulator")).Message);
        station.Set("/DAQ/Simulator/gen:/cntr/cfg/START", 1);
        station.Station.Save();
        station.Station.Modules.LoadPlugin("DAQ.Simulator");
        Assert.Equal("1", station.Get("/DAQ/Simulator/gen:/cntr/st/runSt"));
    }

    [Fact]
    public void The_native_library_of_a_plugin_is_found_again_after_a_reload()
    {
        station.Station.Modules.LoadPlugin("DB.SQLite");
        Assert.Equal("42", station.Station.Storage.FindDatabase("SQLite.GenDB")!.Query("SELECT 6 * 7").Rows[0][0]);
    }

    [Fact]
    public void The_deny_list_takes_the_file_names_of_OpenSCADA()
    {
        using var denying = new TestStation("DAQ.Simulator", Node("ModSched", Setting("ModDeny", "daq_Simulator.so")));
        Assert.Empty(denying.Ids("/DAQ:/br/mod_"));
    }

    public void Dispose() => station.Dispose();

    private static byte[] AssemblyThatReferencesKernel(Version version)
    {
        var metadata = new MetadataBuilder();
        var name = metadata.GetOrAddString("Special.Future");
        metadata.AddModule(0, name, metadata.GetOrAddGuid(Guid.NewGuid()), default, default);
        metadata.AddAssembly(name, new Version(1, 0), default, default, default, AssemblyHashAlgorithm.None);
        metadata.AddAssemblyReference(metadata.GetOrAddString("Ferrule.Kernel"), version, default, default, default, default);
        metadata.AddTypeDefinition(
            default, default, metadata.GetOrAddString("<Module>"), default, MetadataTokens.FieldDefinitionHandle(1),
            MetadataTokens.MethodDefinitionHandle(1));
        var image = new BlobBuilder();
        new ManagedPEBuilder(PEHeaderBuilder.CreateLibraryHeader(), new MetadataRootBuilder(metadata), new BlobBuilder())
            .Serialize(image);
        return image.ToArray();
    }

    // Not inlined, so that no reference to the module stays on the test's stack.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private (WeakReference Module, bool IsCollectible) WatchProbe()
    {
        var module = station.Station.Specials.Modules.Find("Probe")!;
        return (new WeakReference(module), module.GetType().IsCollectible);
    }

    private string Identify() => station.Station.Specials.Modules.Find("Probe")!.FindExport<Func<string>>("identify")!();

    private string PluginFolder(string name) => Directory.CreateDirectory(Path.Combine(station.Folder, "plugins", name)).FullName;

    private void WritePlugin(string name, byte[] content) =>
        File.WriteAllBytes(Path.Combine(PluginFolder(name), $"{name}.dll"), content);

    private string Install()
    {
        foreach (var file in Directory.GetFiles(Path.Combine(Sandbox.Repository, "artifacts", "fixtures", Probe)))
        {
            File.Copy(file, Path.Combine(PluginFolder(Probe), Path.GetFileName(file)));
        }

        station.Do("set", "/ModSched:/ms/chk_now");
        return Path.Combine(PluginFolder(Probe), $"{Probe}.dll");
    }
}
