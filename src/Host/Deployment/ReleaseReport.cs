using System.Text;
using System.Text.Json.Nodes;
using DiffPlex.DiffBuilder;
using DiffPlex.DiffBuilder.Model;

namespace Ferrule.Host;

/// <summary>Prints a station's answer to a release: problems, changes, replaced state and what was changed on site.</summary>
internal sealed class ReleaseReport(XElement reply)
{
    /// <summary>More would bury the changes.</summary>
    private const int MaxWarnings = 10;

    private readonly StringBuilder text = new();

    public int Errors => reply.Elements("error").Count();

    public int OnSite => reply.Elements("site").Count();

    public int Changes => (int)reply.Attribute("changes")!;

    /// <summary>How many of the station's files differ, if only in comments or layout.</summary>
    public int Files => (int)reply.Attribute("files")!;

    public JsonObject ToJson() => new()
    {
        ["changeCount"] = Changes,
        ["changes"] = List("change"),
        ["state"] = List("state"),
        ["site"] = List("site"),
        ["errors"] = List("error"),
        ["warnings"] = List("warning"),
        ["started"] = List("started"),
    };

    public string ToText()
    {
        AddChanges("change", "");
        if (Changes - reply.Elements("change").Count() is > 0 and var more)
        {
            AddLine($"And {more} more changes.");
        }

        foreach (var state in reply.Elements("state"))
        {
            var fate = state.Attribute("default") is { } wanted
                ? $"gives way to the new default {wanted.Value}"
                : "goes with its tag";
            AddLine($"state: {Get(state, "node")} {Get(state, "name")} is {Get(state, "value")}, and {fate}.");
        }

        AddChanges("site", "changed on site: ");
        foreach (var problem in reply.Elements("error").Concat(reply.Elements("warning").Take(MaxWarnings)))
        {
            var node = Get(problem, "node") is { Length: > 0 } path ? $"{path}: " : "";
            AddLine($"{Place(problem)}{problem.Name}: {node}{problem.Value}");
        }

        if (reply.Elements("warning").Count() > MaxWarnings)
        {
            AddLine("There are more warnings, which `ferrule check` lists.");
        }

        foreach (var started in reply.Elements("started"))
        {
            AddLine($"started: {started.Value}");
        }

        return text.ToString();
    }

    private static string Get(XElement element, string attribute) => (string?)element.Attribute(attribute) ?? "";

    private static string Place(XElement element) =>
        element.Attribute("line") is { } line ? $"{Get(element, "file")}:{line.Value}: " : "";

    private JsonArray List(string name) => [.. reply.Elements(name).Select(ToJson)];

    private static JsonObject ToJson(XElement element)
    {
        var json = new JsonObject();
        foreach (var attribute in element.Attributes())
        {
            json[attribute.Name.LocalName] = attribute.Name == "line" ? (int)attribute : attribute.Value;
        }

        foreach (var child in element.Elements())
        {
            json[child.Name.LocalName] = child.Value;
        }

        if (element is { HasElements: false, Value.Length: > 0 })
        {
            json["text"] = element.Value;
        }

        return json;
    }

    private void AddLine(string line) => text.AppendLine(Terminal.OneLine(line.Replace('\t', ' ')));

    private void AddChanges(string name, string lead)
    {
        foreach (var change in reply.Elements(name))
        {
            AddLine($"{lead}{Place(change)}{Get(change, "subject")}");
            var lines = InlineDiffBuilder.Diff(
                (string?)change.Element("before") ?? "", (string?)change.Element("after") ?? "", ignoreWhiteSpace: false).Lines;
            foreach (var line in lines.Where(each => each.Type != ChangeType.Unchanged))
            {
                AddLine($"{(line.Type == ChangeType.Deleted ? '-' : '+')} {line.Text}");
            }

            if (change.Elements().Count() == 2 && lines.TrueForAll(line => line.Type == ChangeType.Unchanged))
            {
                AddLine("  (a secret, which is not shown)");
            }
        }
    }
}
