using System.Text;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace Ferrule.Modules.Mqtt;

/// <summary>How a message is sent: retained or not, and at QoS 1 or 0.</summary>
internal readonly record struct Delivery(bool Retained, bool Acknowledged)
{
    public MqttQualityOfServiceLevel Level =>
        Acknowledged ? MqttQualityOfServiceLevel.AtLeastOnce : MqttQualityOfServiceLevel.AtMostOnce;
}

/// <summary>
/// What the broker does not take. In MQTT 5 it says so at the login. In 3.1.1 it only hangs up, so a message that was under
/// way is tried alone, then in plainer forms, and then given up. What is found out holds until the controller is started again.
/// </summary>
internal sealed class BrokerLimits(Node controller, MqttProtocolVersion version)
{
    private const int PacketOverhead = 16;
    private const int MostSubscribeFailures = 3;

    private readonly Lock gate = new();
    private readonly Dictionary<string, int> fatalSizes = [];
    private readonly Dictionary<string, int> subscribeFailures = [];
    private MqttClientConnectResult stated = new();
    private Delivery allowed = new(Retained: true, Acknowledged: true);

    public bool IsVersion5 => version == MqttProtocolVersion.V500;

    /// <summary>The largest packet that the broker has said it takes.</summary>
    public long MaxPacketBytes => stated.MaximumPacketSize is > 0 and var most ? most : long.MaxValue;

    public static int SizeOf(string topic, int contentBytes = 0) =>
        Encoding.UTF8.GetByteCount(topic) + contentBytes + PacketOverhead;

    public void NoteLogin(MqttClientConnectResult reply)
    {
        lock (gate)
        {
            stated = reply;
            if (IsVersion5)
            {
                allowed = new Delivery(reply.RetainAvailable, reply.MaximumQoS > MqttQualityOfServiceLevel.AtMostOnce);
            }
        }
    }

    /// <summary>How many messages may be unacknowledged. The library gives 0 where the broker has set no limit.</summary>
    public int Window(int wanted) => stated.ReceiveMaximum is > 0 and var most ? Math.Min(wanted, (int)most) : wanted;

    /// <summary>The form for a message's next try; null if it has ended the connection in all of them.</summary>
    public Delivery? DeliveryOf(OutgoingMessage message)
    {
        lock (gate)
        {
            var usual = allowed with { Retained = allowed.Retained && message.IsRetained };
            var plain = usual with { Retained = false };
            Delivery[] tries = IsVersion5 ? [usual, usual] : [usual, plain, plain with { Acknowledged = false }];
            return message.FailuresAlone < tries.Length ? tries[message.FailuresAlone] : null;
        }
    }

    /// <summary>Why a message is not to be sent at all; null if it may be.</summary>
    public string? RefusalOf(OutgoingMessage message)
    {
        lock (gate)
        {
            var size = SizeOf(message.Topic, message.Content.Length);
            if (size > MaxPacketBytes)
            {
                return $"A message on {message.Topic} is larger than the {MaxPacketBytes} bytes that the broker takes.";
            }

            // Or each later value of the same tag would cost as many connections again.
            var fatalSize = fatalSizes.GetValueOrDefault(message.Topic, int.MaxValue);
            if (DeliveryOf(message) is null)
            {
                fatalSizes[message.Topic] = fatalSize = Math.Min(size, fatalSize);
            }

            return size < fatalSize
                ? null
                : $"A message of {message.Content.Length} bytes on {message.Topic} keeps ending the connection, and is dropped.";
        }
    }

    /// <summary>Learns from a message that got through in a plainer form than the one that had failed.</summary>
    public void NoteDelivered(OutgoingMessage message, Delivery form)
    {
        string lesson;
        lock (gate)
        {
            if (allowed.Acknowledged && !form.Acknowledged)
            {
                allowed = allowed with { Acknowledged = false };
                lesson = "The broker hangs up on messages at QoS 1, so they are sent at QoS 0.";
            }
            else if (allowed.Retained && message.IsRetained && !form.Retained)
            {
                allowed = allowed with { Retained = false };
                lesson = "The broker hangs up on retained messages, so none is retained.";
            }
            else
            {
                return;
            }
        }

        controller.Log(Severity.Warning, $"{lesson} Start the controller again if the broker's settings change.");
    }

    /// <summary>Why a filter is not to be subscribed to; null if it may be.</summary>
    public string? RefusalOf(string filter)
    {
        if (IsVersion5 && !stated.WildcardSubscriptionAvailable && Topics.HasWildcard(filter))
        {
            return $"The broker takes no wildcards, as in {filter}.";
        }

        if (IsVersion5 && !stated.SharedSubscriptionAvailable && Topics.IsShared(filter))
        {
            return $"The broker takes no shared subscriptions, such as {filter}.";
        }

        if (SizeOf(filter) > MaxPacketBytes)
        {
            return $"The topic is longer than the {MaxPacketBytes} bytes that the broker takes.";
        }

        return subscribeFailures.GetValueOrDefault(filter) >= MostSubscribeFailures
            ? $"Subscribing to {filter} keeps ending the connection."
            : null;
    }

    /// <summary>Whether a filter was being subscribed to when a connection ended, so that it has to be tried alone.</summary>
    public bool IsSuspect(string filter) => subscribeFailures.ContainsKey(filter);

    public void NoteSubscribeFailed(string filter) =>
        subscribeFailures[filter] = subscribeFailures.GetValueOrDefault(filter) + 1;

    public void NoteSubscribed(string filter) => subscribeFailures.Remove(filter);
}
