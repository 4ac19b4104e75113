using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Ferrule.Tests;

public sealed class ArchitectureTests
{
    [Fact]
    public void The_kernel_holds_no_database_driver_script_engine_or_web_server()
    {
        var outside = typeof(Station).Assembly.GetReferencedAssemblies().Select(each => each.Name!)
            .Where(name => !name.StartsWith("System", StringComparison.Ordinal)
                && !name.StartsWith("Microsoft.Win32", StringComparison.Ordinal));
        Assert.Equal(["Cronos", "McMaster.NETCore.Plugins"], outside.Order());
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
}
