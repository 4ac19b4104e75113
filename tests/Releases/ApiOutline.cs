namespace Ferrule.Tests.Releases;

/// <summary>An OpenAPI document as a list of what a client can rely on, and of what it has to send.</summary>
internal sealed class ApiOutline
{
    private readonly JsonNode document;
    private readonly HashSet<string> promises = [];
    private readonly HashSet<(string Place, string Name)> demands = [];
    private readonly HashSet<string> places = [];

    public ApiOutline(JsonNode document)
    {
        this.document = document;
        foreach (var (path, operations) in Members(document["paths"]))
        {
            foreach (var (method, operation) in Members(operations))
            {
                AddOperation($"{method.ToUpperInvariant()} {path}", operation);
            }
        }
    }

    /// <summary>What a client of this document would trip over in a later one. Optional additions are free.</summary>
    public List<string> BreaksIn(ApiOutline later) =>
    [
        .. promises.Except(later.promises).Select(promise => $"Gone or changed: {promise}"),
        .. later.demands.Except(demands)
            .Where(demand => places.Contains(demand.Place))
            .Select(demand => $"Newly required: {demand.Place} {demand.Name}"),
    ];

    private static IEnumerable<(string Name, JsonNode Value)> Members(JsonNode? node) =>
        (node as JsonObject ?? []).Select(member => (member.Key, member.Value!));

    private static IEnumerable<JsonNode> Items(JsonNode? node) => (node as JsonArray ?? []).OfType<JsonNode>();

    private void AddOperation(string route, JsonNode operation)
    {
        promises.Add(route);
        places.Add(route);
        foreach (var parameter in Items(operation["parameters"]))
        {
            var name = $"{parameter["in"]} {parameter["name"]}";
            AddSchema($"{route} {name}", parameter["schema"], isRequest: true, []);
            if ((bool?)parameter["required"] == true)
            {
                demands.Add((route, name));
            }
        }

        if ((bool?)operation["requestBody"]?["required"] == true)
        {
            demands.Add((route, "body"));
        }

        AddContent($"{route} body", operation["requestBody"], isRequest: true);
        foreach (var (status, reply) in Members(operation["responses"]))
        {
            promises.Add($"{route} reply {status}");
            AddContent($"{route} reply {status}", reply, isRequest: false);
        }
    }

    private void AddContent(string place, JsonNode? message, bool isRequest)
    {
        foreach (var (type, content) in Members(message?["content"]))
        {
            AddSchema($"{place} {type} $", content["schema"], isRequest, []);
        }
    }

    // References are followed, since the name of a schema is nothing that a client sends or reads.
    private void AddSchema(string place, JsonNode? node, bool isRequest, string[] entered)
    {
        promises.Add(place);
        places.Add(place);
        if (node is not JsonObject schema)
        {
            return;
        }

        if ((string?)schema["$ref"] is { } reference && !entered.Contains(reference))
        {
            AddSchema(place, document["components"]!["schemas"]![reference.Split('/')[^1]], isRequest, [.. entered, reference]);
        }

        AddFacets(place, schema, isRequest);
        foreach (var (name, property) in Members(schema["properties"]))
        {
            AddSchema($"{place}.{name}", property, isRequest, entered);
        }

        foreach (var choice in Items(schema["oneOf"] ?? schema["anyOf"]))
        {
            AddSchema($"{place}?", choice, isRequest, entered);
        }

        if ((schema["items"] ?? schema["additionalProperties"]) is { } element)
        {
            AddSchema($"{place}[]", element, isRequest, entered);
        }
    }

    private void AddFacets(string place, JsonObject schema, bool isRequest)
    {
        string[] facets = ["type", "format", "default"];
        promises.UnionWith(facets.Where(schema.ContainsKey).Select(name => $"{place} {name} {schema[name]?.ToJsonString()}"));
        promises.UnionWith(Items(schema["enum"]).Select(value => $"{place} may be {value}"));
        foreach (var name in Items(schema["required"]))
        {
            if (isRequest)
            {
                demands.Add((place, name.ToString()));
            }
            else
            {
                promises.Add($"{place} always has {name}");
            }
        }
    }
}
