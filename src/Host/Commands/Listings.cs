using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>What the commands that ask for a page of a list have in common.</summary>
internal static class Listings
{
    public static readonly Option<int?> Limit = new("--limit") { Description = "The most rows to print (1000)." };
    public static readonly Option<int?> Offset = new("--offset") { Description = "How many rows to pass over." };

    public static IEnumerable<XElement> Items(IEnumerable<string> ids) =>
        ids.Select(id => new XElement("el", new XAttribute("id", id)));

    public static XElement Paged(XElement request, ParseResult parsed)
    {
        request.SetAttributeValue("limit", parsed.GetValue(Limit));
        request.SetAttributeValue("offset", parsed.GetValue(Offset));
        return request;
    }

    public static int Print(
        XElement reply, ParseResult parsed, Func<XElement, JsonNode> toJson, Func<XElement, string[][]> toRows)
    {
        if (parsed.GetValue(CommandLine.Json))
        {
            Terminal.WriteJson(new JsonArray([.. reply.Elements().Select(toJson)]));
        }
        else
        {
            Terminal.WriteTable(reply.Elements().SelectMany(toRows));
        }

        if ((string?)reply.Attribute("more") == "1")
        {
            Console.Error.WriteLine(
                $"ferrule: more follow; go on with --offset {Request.Number(reply, "offset") + reply.Elements().Count()}.");
        }

        return ExitCode.Done;
    }

    public static int Done(ParseResult parsed, JsonNode result)
    {
        if (parsed.GetValue(CommandLine.Json))
        {
            Terminal.WriteJson(result);
        }

        return ExitCode.Done;
    }
}
