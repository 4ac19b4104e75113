using System.IO.Compression;
using Ferrule.Tests.Kit;

[assembly: AssemblyFixture(typeof(Workshop))]
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace Ferrule.Tests.Kit;

public sealed class TemplateTests(Workshop workshop)
{
    [Fact]
    public void The_package_of_the_kernel_has_its_documentation()
    {
        using var package = ZipFile.OpenRead(workshop.Package("Ferrule.Kernel"));
        using var documentation = package.GetEntry("lib/net10.0/Ferrule.Kernel.xml")!.Open();

        var members = XDocument.Load(documentation).Descendants("member").Select(each => (string?)each.Attribute("name"));

        Assert.Contains("T:Ferrule.Kernel.Driver", members);
    }

    [Theory]
    [InlineData("DAQ")]
    [InlineData("Listener")]
    public void The_manual_shows_the_code_of_each_driver_template(string template)
    {
        var code = File.ReadAllText($"{Sandbox.Repository}/src/Templates/content/{template}/DAQ.MyModule/MyModuleDriver.cs");

        var manual = File.ReadAllText($"{Sandbox.Repository}/docs/writing-a-module.md");

        Assert.Contains($"```csharp\n{code.Replace("MyModule", template == "DAQ" ? "Meter" : "Tank")}```", manual);
    }

    [Fact]
    public void A_module_of_each_kind_builds_without_a_warning_loads_and_passes_its_own_tests()
    {
        // Names as people type them, and the modules that they have to give.
        (string Template, string Name, string Kind, string Id)[] others =
        [
            ("database", "DB.Vault", "DB", "Vault"), ("archive", "Acme.Plant.Ledger", "Archive", "Ledger"),
            ("transport", "radio-link", "Transport", "radiolink"), ("protocol", "3964R", "Protocol", "M3964R"),
            ("ui", "Shift Book", "UI", "ShiftBook"), ("special", "Tanks", "Special", "Tanks"),
            ("listener", "Weighbridge", "DAQ", "Weighbridge"),
        ];
        workshop.Generate("ferrule-driver", "Gauge");
        Array.ForEach(others, each => workshop.Generate($"ferrule-{each.Template}", each.Name));

        // All the test projects come from one file, so one of them takes in the others' tests, which saves six builds.
        var items = others.Select(each => $"""
            <ProjectReference Include="../../{each.Name}/{each.Kind}.{each.Id}/{each.Kind}.{each.Id}.csproj"
                              ReferenceOutputAssembly="false" OutputItemType="TestedModule" />
            <Compile Include="../../{each.Name}/Tests/{each.Id}Tests.cs" />
            """);
        workshop.Edit("Gauge/Tests/Gauge.Tests.csproj", "<ItemGroup>", $"<ItemGroup>{string.Concat(items)}");
        var printed = workshop.Dotnet("test", "Gauge", "--logger", "console;verbosity=normal");

        Assert.All(others.Select(each => each.Id).Append("Gauge"), id => Assert.Contains($"Passed Modules.{id}.Tests.", printed));
    }
}
