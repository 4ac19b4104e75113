using MQTTnet;
using MQTTnet.Exceptions;

namespace Ferrule.Modules.Mqtt;

/// <summary>A message on its way to the broker.</summary>
internal sealed class OutgoingMessage(string topic, byte[] content, bool isRetained)
{
    public string Topic => topic;

    public byte[] Content => content;

    public bool IsRetained => isRetained;

    /// <summary>After how many seconds a broker of MQTT 5 is to drop it undelivered; 0 is never.</summary>
    public uint ExpirySeconds { get; init; }

    /// <summary>Whether it was under way when a connection ended, so that it may have been the cause.</summary>
    public bool IsSuspect { get; set; }

    /// <summary>How often the connection has ended while nothing else was under way.</summary>
    public int FailuresAlone { get; set; }
}

/// <summary>What became of a message.</summary>
/// <param name="Refusal">Why the broker has not taken it; null if it has.</param>
/// <param name="WasRetained">Whether it went as a retained message.</param>
/// <param name="HasNoReader">Whether the broker says that nothing is subscribed to its topic.</param>
internal readonly record struct SendResult(string? Refusal, bool WasRetained = false, bool HasNoReader = false);

/// <summary>Publishes on one connection, within the broker's limits. A call throws if the connection ends.</summary>
internal sealed class MessageSender(MqttClient client, BrokerLimits limits, TimeSpan timeout)
{
    private const int MostInFlight = 64;

    private readonly SemaphoreSlim window = new(limits.Window(MostInFlight));
    private readonly SemaphoreSlim pinging = new(1);

    /// <summary>Sends a message that is tried again on the next connection if this one ends.</summary>
    public async Task<SendResult> SendAloneAsync(OutgoingMessage message, CancellationToken cancellation)
    {
        // A link that was dead already is not the message's fault.
        await PingAsync(cancellation);
        try
        {
            return await SendOnceAsync(message, cancellation);
        }
        catch (Exception error) when (IsHangUp(error))
        {
            if (message.IsSuspect)
            {
                message.FailuresAlone++;
            }

            message.IsSuspect = true;
            throw;
        }
    }

    public async Task<SendResult> SendOnceAsync(OutgoingMessage message, CancellationToken cancellation)
    {
        var isAcknowledged = limits.DeliveryOf(message)?.Acknowledged ?? true;
        await window.WaitAsync(cancellation);
        var result = await SendInWindowAsync(message, cancellation);
        if (!isAcknowledged)
        {
            await PingAsync(cancellation);
        }

        if (message.FailuresAlone > 0 && result.Refusal is null)
        {
            limits.NoteDelivered(message, new Delivery(result.WasRetained, isAcknowledged));
        }

        return result;
    }

    /// <summary>Sends the first of the waiting messages, or all if none is suspect, and says what became of each.</summary>
    public async Task SendWaitingAsync(
        IReadOnlyList<OutgoingMessage> waiting, Action<SendResult> noteNext, CancellationToken cancellation)
    {
        if (waiting[0].IsSuspect)
        {
            noteNext(await SendAloneAsync(waiting[0], cancellation));
            return;
        }

        var sending = new List<Task<SendResult>>();
        var confirmed = 0;
        try
        {
            // Each is begun only when the one before has its place in the window, which keeps their order.
            foreach (var message in waiting.TakeWhile(_ => !sending.Exists(each => each.IsFaulted || each.IsCanceled)))
            {
                await window.WaitAsync(cancellation);
                sending.Add(SendInWindowAsync(message, cancellation));
            }

            if (limits.DeliveryOf(waiting[0]) is { Acknowledged: false })
            {
                await Task.WhenAll(sending);
                await PingAsync(cancellation);
            }

            for (; confirmed < sending.Count; confirmed++)
            {
                noteNext(await sending[confirmed]);
            }
        }
        finally
        {
            await ((Task)Task.WhenAll(sending)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            for (var index = confirmed; index < sending.Count; index++)
            {
                waiting[index].IsSuspect = true;
            }
        }
    }

    /// <summary>The answer shows that the broker has read all that was sent before, which QoS 0 does not tell.</summary>
    public async Task PingAsync(CancellationToken cancellation)
    {
        // One at a time, since an answer does not say which ping it is for.
        await pinging.WaitAsync(cancellation);
        try
        {
            using var deadline = Deadline(cancellation);
            await client.PingAsync(deadline.Token);
        }
        finally
        {
            pinging.Release();
        }
    }

    /// <summary>Whether the broker has closed the connection. One that is only slow must cost no message and no topic.</summary>
    public bool IsHangUp(Exception error) =>
        !client.IsConnected || error.GetBaseException() is not (OperationCanceledException or MqttCommunicationTimedOutException);

    public CancellationTokenSource Deadline(CancellationToken cancellation)
    {
        var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        return deadline;
    }

    private async Task<SendResult> SendInWindowAsync(OutgoingMessage message, CancellationToken cancellation)
    {
        try
        {
            if (limits.RefusalOf(message) is { } refusal)
            {
                return new SendResult(refusal);
            }

            var form = limits.DeliveryOf(message)!.Value;
            var packet = new MqttApplicationMessage
            {
                Topic = message.Topic,
                PayloadSegment = message.Content,
                Retain = form.Retained,
                QualityOfServiceLevel = form.Level,
                MessageExpiryInterval = limits.IsVersion5 ? message.ExpirySeconds : 0,
            };
            using var deadline = Deadline(cancellation);
            var code = (await client.PublishAsync(packet, deadline.Token)).ReasonCode;
            return code >= MqttClientPublishReasonCode.UnspecifiedError
                ? new SendResult($"The broker refuses {message.Topic}: {code}.")
                : new SendResult(null, form.Retained, code == MqttClientPublishReasonCode.NoMatchingSubscribers);
        }
        finally
        {
            window.Release();
        }
    }
}
