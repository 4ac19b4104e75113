namespace Ferrule.Tests;

/// <summary>Adds the checkout's folders to the test kit's <see cref="Sandbox"/>.</summary>
public static class Checkout
{
    private static readonly string Root = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    extension(Sandbox)
    {
        public static string Repository => Root;

        /// <summary>Where the build puts every module.</summary>
        public static string Modules => Path.Combine(Root, "artifacts", "modules");

        /// <summary>Where the build puts the plugins of <c>tests/Fixtures</c>.</summary>
        public static string FixturePlugins => Path.Combine(Root, "artifacts", "fixtures");

        /// <summary>The folder of outside test data beside the checkout. A test skips if its data is not there.</summary>
        public static string SharedData => Path.GetFullPath(Path.Combine(Root, "..", "shared", "data"));
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "Directory.Packages.props")) ? folder.FullName : FindRoot(folder.Parent!);
}
