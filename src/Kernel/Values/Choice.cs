namespace Ferrule.Kernel;

/// <summary>An item of a list, or a value that a field offers.</summary>
/// <param name="Id">What is stored.</param>
/// <param name="Label">What people see, if that is not the id.</param>
public readonly record struct Choice(string Id, string? Label = null)
{
    internal static Choice[] Parse(string list) =>
        [.. list.Split(';').Select(item => item.Split('=', 2))
            .Select(parts => new Choice(parts[0], parts.ElementAtOrDefault(1)))];

    internal XElement ToXml() => Label is null ? new XElement("el", Id) : new XElement("el", new XAttribute("id", Id), Label);
}
