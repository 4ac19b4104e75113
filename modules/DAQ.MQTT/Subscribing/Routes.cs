using MQTTnet;

namespace Ferrule.Modules.Mqtt;

/// <summary>Which readers each topic has, for one set of enabled parameters.</summary>
internal sealed class Routes
{
    private readonly ILookup<string, TagReader> byTopic;
    private readonly string[] patterns;

    public Routes(IReadOnlyList<Parameter>? parameters)
    {
        Parameters = parameters;
        var all = parameters?.OfType<Subscription>().SelectMany(each => each.Readers) ?? [];
        Readers = [.. all.Where(reader => reader.Line.Topic.Length > 0)];
        byTopic = Readers.ToLookup(reader => Topics.WithoutShare(reader.Line.Topic));
        patterns = [.. byTopic.Select(readers => readers.Key).Where(Topics.HasWildcard)];
    }

    public static Routes None { get; } = new(null);

    public IReadOnlyList<Parameter>? Parameters { get; }

    public TagReader[] Readers { get; }

    /// <summary>What has to be subscribed to.</summary>
    public IEnumerable<string> Filters => Readers.Select(reader => reader.Line.Topic).Distinct();

    public IEnumerable<TagReader> ReadersOf(string topic) =>
        byTopic[topic].Concat(patterns.Where(pattern => Matches(pattern, topic)).SelectMany(pattern => byTopic[pattern]));

    // A wildcard at the start does not stand for the broker's own topics, such as $SYS.
    private static bool Matches(string pattern, string topic) => !(topic is ['$', ..] && pattern is ['+' or '#', ..])
        && MqttTopicFilterComparer.Compare(topic, pattern) == MqttTopicFilterCompareResult.IsMatch;
}
