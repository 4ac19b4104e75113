using MQTTnet;

namespace Ferrule.Modules.Mqtt;

/// <summary>Which readers each topic has, for one set of enabled parameters.</summary>
internal sealed class Routes
{
    private readonly ILookup<string, Reader> byTopic;
    private readonly string[] patterns;

    public Routes(IReadOnlyList<Parameter>? parameters)
    {
        Parameters = parameters;
        var all = parameters?.OfType<Subscription>().SelectMany(each => each.Readers) ?? [];
        Readers = [.. all.Where(reader => reader.Line.Topic.Length > 0)];
        byTopic = Readers.ToLookup(reader => reader.Line.Topic);
        patterns = [.. Topics.Where(Mqtt.Topics.HasWildcard)];
    }

    public static Routes None { get; } = new(null);

    public IReadOnlyList<Parameter>? Parameters { get; }

    public Reader[] Readers { get; }

    public IEnumerable<string> Topics => byTopic.Select(readers => readers.Key);

    public IEnumerable<Reader> ReadersOf(string topic) => byTopic[topic].Concat(patterns
        .Where(pattern => MqttTopicFilterComparer.Compare(topic, pattern) == MqttTopicFilterCompareResult.IsMatch)
        .SelectMany(pattern => byTopic[pattern]));
}
