using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.Loader;

namespace Ferrule.Tests;

public sealed class ArchitectureTests
{
    [Fact]
    public void The_kernel_holds_no_database_driver_script_engine_or_web_server()
    {
        var outside = typeof(Station).Assembly.GetReferencedAssemblies().Select(each => each.Name!)
            .Where(name => !name.StartsWith("System", StringComparison.Ordinal)
                && !name.StartsWith("Microsoft.Win32", StringComparison.Ordinal));
        Assert.Equal(["Cronos", "Ferrule.Wire", "McMaster.NETCore.Plugins"], outside.Order());
    }

    [Fact]
    public void No_module_refers_to_another_or_sees_the_internals_of_the_kernel()
    {
        var modules = Directory.GetDirectories(Sandbox.Modules).ToDictionary(folder => $"Ferrule.{Path.GetFileName(folder)}");
        Assert.NotEmpty(modules);
        foreach (var (name, folder) in modules)
        {
            using var image = new PEReader(File.OpenRead(Path.Combine(folder, $"{name}.dll")));
            var metadata = image.GetMetadataReader();
            Assert.DoesNotContain(metadata.AssemblyReferences, each =>
                modules.ContainsKey(metadata.GetString(metadata.GetAssemblyReference(each).Name)));
        }

        var friends = typeof(Station).Assembly.GetCustomAttributes(false)
            .OfType<System.Runtime.CompilerServices.InternalsVisibleToAttribute>();
        Assert.All(friends, friend => Assert.EndsWith(".Tests", friend.AssemblyName));
    }

    [Fact]
    public void Shipped_projects_share_code_through_libraries_which_know_no_module()
    {
        string[] folders = ["libraries", "modules", "src"];
        var projects = folders
            .SelectMany(folder => Directory.GetDirectories(Path.Combine(Sandbox.Repository, folder)))
            .SelectMany(folder => Directory.GetFiles(folder, "*.csproj"))
            .ToList();
        Assert.Contains(projects, project => Path.GetFileName(project) == "Wire.csproj");
        Assert.All(projects, project =>
        {
            Assert.Empty(Included(project, "Compile"));
            Assert.All(Included(project, "ProjectReference"), path =>
            {
                var target = Path.GetFullPath(path, Path.GetDirectoryName(project)!);
                Assert.Matches("^(libraries|src/Kernel)/", Path.GetRelativePath(Sandbox.Repository, target).Replace('\\', '/'));
            });
        });
    }

    [Fact]
    public void A_plugin_has_its_own_copy_of_a_library_and_takes_the_kernel_from_the_host()
    {
        using var test = new TestStation("Transport.Sockets");
        var module = test.Station.FindNode("/sub_Transport/mod_Sockets")!.GetType().Assembly;
        var context = AssemblyLoadContext.GetLoadContext(module)!;

        var library = context.LoadFromAssemblyName(new AssemblyName("Ferrule.Sockets"));

        Assert.Same(context, AssemblyLoadContext.GetLoadContext(library));
        Assert.Same(typeof(InputTransport), library.GetType("Ferrule.Sockets.SocketListener")!.BaseType);
        Assert.Empty(Directory.GetFiles(Sandbox.Modules, "Ferrule.Kernel.dll", SearchOption.AllDirectories));
    }

    private static IEnumerable<string> Included(string project, string item) =>
        XDocument.Load(project).Descendants(item).Attributes("Include").SelectMany(each => each.Value.Split(';'));
}
