using System.Buffers;
using MQTTnet;
using MQTTnet.Protocol;

namespace Ferrule.Modules.Mqtt;

/// <summary>The receiving half of one connection: it keeps the subscriptions, and hands messages to their readers.</summary>
internal sealed class Subscriber(Controller controller, LinkSession session, MqttClient client, BrokerLimits limits)
{
    private const int FiltersAtOnce = 8;

    private volatile Routes routes = Routes.None;
    private Routes subscribed = Routes.None;

    public long Received { get; private set; }

    /// <summary>The parameters whose topics are subscribed to.</summary>
    public IReadOnlyList<Parameter> Parameters => subscribed.Parameters ?? [];

    /// <summary>Where the filters are noted, if the broker keeps the session.</summary>
    public KeptFilters? Kept { get; init; }

    /// <summary>Call it before the login, since a session that the broker has kept delivers at once.</summary>
    public void BeginRouting()
    {
        routes = new Routes(controller.EnabledParameters);
        using var batch = session.Publish();
        Array.ForEach(routes.Readers, reader => reader.Reset());
    }

    public void Take(MqttApplicationMessage message)
    {
        Received++;
        using var payload = new Payload(message.Payload.IsSingleSegment ? message.Payload.First : message.Payload.ToArray());
        using var batch = session.Publish();
        foreach (var reader in routes.ReadersOf(message.Topic))
        {
            reader.Take(batch, payload, message.Retain);
        }
    }

    /// <summary>Brings the broker in line with the parameters that are enabled now.</summary>
    public async Task UpdateAsync(MessageSender sender, CancellationToken cancellation)
    {
        var parameters = controller.EnabledParameters;
        if (subscribed.Parameters == parameters)
        {
            return;
        }

        var wanted = routes = new Routes(parameters);
        var before = Kept is null ? [] : await Workers.RunAsync(Kept.Read);
        foreach (var gone in InPackets(before.Union(subscribed.Filters).Except(wanted.Filters).Where(MayBeSent)))
        {
            using var deadline = sender.Deadline(cancellation);
            await client.UnsubscribeAsync(new MqttClientUnsubscribeOptions { TopicFilters = gone }, deadline.Token);
        }

        // A topic that has a new reader is subscribed to again, which brings its retained message.
        var newReaders = wanted.Readers.Except(subscribed.Readers).ToLookup(reader => reader.Line.Topic);
        using (var batch = session.Publish())
        {
            foreach (var reader in newReaders.SelectMany(readers => readers))
            {
                reader.Await(batch, limits.RefusalOf(reader.Line.Topic));
            }
        }

        if (Kept is not null)
        {
            await Workers.RunAsync(() => Kept.Write(wanted.Filters.Where(MayBeSent)));
        }

        foreach (var filters in InPackets(newReaders.Select(readers => readers.Key).Where(MayBeSent)))
        {
            await SubscribeAsync(filters, newReaders, sender, cancellation);
        }

        subscribed = wanted;
    }

    private bool MayBeSent(string filter) => limits.RefusalOf(filter) is null;

    /// <summary>Groups that fit a packet. A filter that may have ended a connection goes alone, after the others.</summary>
    private List<List<string>> InPackets(IEnumerable<string> filters)
    {
        var packets = new List<List<string>>();
        var room = 0L;
        foreach (var filter in filters.OrderBy(limits.IsSuspect))
        {
            var size = BrokerLimits.SizeOf(filter);
            if (size > room || limits.IsSuspect(filter) || packets[^1].Count == FiltersAtOnce)
            {
                packets.Add([]);
                room = limits.MaxPacketBytes;
            }

            packets[^1].Add(filter);
            room -= size;
        }

        return packets;
    }

    private async Task SubscribeAsync(
        List<string> filters, ILookup<string, TagReader> readers, MessageSender sender, CancellationToken cancellation)
    {
        var request = new MqttClientSubscribeOptionsBuilder();
        filters.ForEach(filter => request.WithTopicFilter(filter, MqttQualityOfServiceLevel.AtLeastOnce));
        if (limits.IsSuspect(filters[0]))
        {
            // A link that was dead already is not the filter's fault.
            await sender.PingAsync(cancellation);
        }

        MqttClientSubscribeResult reply;
        try
        {
            using var deadline = sender.Deadline(cancellation);
            reply = await client.SubscribeAsync(request.Build(), deadline.Token);
        }
        catch (Exception error) when (sender.IsHangUp(error))
        {
            filters.ForEach(limits.NoteSubscribeFailed);
            throw;
        }

        filters.ForEach(limits.NoteSubscribed);
        using var batch = session.Publish();
        foreach (var (filter, answer) in filters.Zip(reply.Items))
        {
            foreach (var reader in readers[filter].Where(_ => answer.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2))
            {
                reader.Await(batch, $"The broker refuses {filter}: {answer.ResultCode}.");
            }
        }
    }
}
