namespace Ferrule.Modules.LogicLev;

/// <summary>The library <c>ferrule</c>, from the files of the folder <c>Templates</c>.</summary>
internal static class ShippedTemplates
{
    private static readonly string[] Ids = ["analog", "discrete", "drive", "pid", "total"];

    private static readonly Port[] CommonPorts =
    [
        new("lostDelay", DataType.Real, TemplateModes.Constant, "5") { Name = "Time without a value before an alarm, s" },
        new("NAME", DataType.String) { Name = "The parameter's name" },
        new("this", DataType.Object) { Name = "The parameter" },
    ];

    public static IEnumerable<TemplateDefinition> Read()
    {
        var common = Resource("common.txt");
        foreach (var id in Ids)
        {
            var template = XElement.Parse(Resource($"{id}.xml"));
            yield return new TemplateDefinition(
                id,
                template.Element("name")!.Value,
                template.Element("description")!.Value,
                [.. template.Elements("io").Select(ReadPort), .. CommonPorts],
                common + template.Element("program")!.Value);
        }
    }

    private static Port ReadPort(XElement io)
    {
        var modes = (string?)io.Attribute("is") switch
        {
            "input" when io.Attribute("default") is null => TemplateModes.Link | TemplateModes.Required,
            "input" => TemplateModes.Link,
            "output" => TemplateModes.Link | PortModes.Output,
            "constant" => TemplateModes.Constant,
            "setting" => TemplateModes.WritableAttribute,
            "command" => TemplateModes.WritableAttribute | TemplateModes.Command,
            "total" => TemplateModes.ReadOnlyAttribute | PortModes.Output,
            _ => TemplateModes.ReadOnlyAttribute | PortModes.Output | TemplateModes.NotKept,
        };
        var type = Enum.Parse<DataType>((string?)io.Attribute("type") ?? nameof(DataType.Real));
        return new Port(io.Attribute("id")!.Value, type, modes, (string?)io.Attribute("default") ?? "") { Name = io.Value };
    }

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(ShippedTemplates).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
