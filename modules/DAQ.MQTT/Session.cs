using System.Buffers;
using MQTTnet;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Protocol;

namespace Ferrule.Modules.Mqtt;

/// <summary>One connection to the broker, from the login until it is lost.</summary>
internal sealed class Session(BrokerController controller, OutputTransport transport, Outbox outbox)
{
    private const int MostInFlight = 64;
    private const int TopicsAtOnce = 8;

    private readonly CancellationTokenSource ended = new();
    private readonly SemaphoreSlim inFlight = new(0);
    private MqttClient client = null!;
    private MqttClientConnectResult terms = null!;
    private volatile Routes routes = Routes.None;
    private volatile bool isOpen;
    private string? endReason;

    public static ReadOnlySpan<byte> Offline => "offline"u8;

    public long Received { get; private set; }

    /// <summary>Returns why the connection has ended. It never throws.</summary>
    public async Task<string> RunAsync(MqttClientOptions options, Action connected, CancellationToken stopped)
    {
        using var channel = new LineChannel(transport);
        using var library = client = new MqttClient(channel, MqttNetNullLogger.Instance);
        using var stop = stopped.Register(ended.Cancel);
        client.ApplicationMessageReceivedAsync += arrival => Take(arrival.ApplicationMessage, channel);
        client.DisconnectedAsync += NoteDisconnected;
        try
        {
            await channel.OpenAsync(ended.Token);
            await LogInAsync(options);
            connected();
            await AnnounceAsync("online"u8.ToArray(), ended.Token);
            for (var subscribed = Routes.None; ; await outbox.WaitAsync(ended.Token))
            {
                subscribed = await SubscribeAsync(subscribed);
                await outbox.SendAsync(PublishAsync);
            }
        }
        catch (Exception error)
        {
            // Under the lock, so that no message sets a value after the loss has been reported.
            using (controller.Publish())
            {
                isOpen = false;
            }

            await SayGoodbyeAsync(stopped);
            return error is FerruleException ? error.Message : channel.Failure ?? endReason ?? Explain(error);
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    /// <summary>Returns once the broker has taken the letter for a device.</summary>
    public async Task WriteAsync(Letter letter, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, ended.Token);
        MqttClientPublishReasonCode result;
        try
        {
            result = await SendAsync(letter, either.Token);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            throw new FerruleException($"The broker did not confirm the write. {Explain(error)}", error);
        }

        if (result == MqttClientPublishReasonCode.NoMatchingSubscribers ? !letter.IsRetained : IsRefusal(result))
        {
            throw new FerruleException(IsRefusal(result) ? Refusal(letter, result) : $"Nothing listens on {letter.Topic}.");
        }
    }

    private static bool IsRefusal(MqttClientPublishReasonCode code) => code >= MqttClientPublishReasonCode.UnspecifiedError;

    private static string Refusal(Letter letter, MqttClientPublishReasonCode code) =>
        $"The broker refuses {letter.Topic}: {code}.";

    private string Explain(Exception error) => error.GetBaseException() switch
    {
        OperationCanceledException or MQTTnet.Exceptions.MqttCommunicationTimedOutException =>
            ended.IsCancellationRequested ? "The connection has ended." : "The broker does not answer.",
        _ => error.Message,
    };

    private CancellationTokenSource Deadline(CancellationToken cancellation)
    {
        var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(transport.ReplyTimeout);
        return deadline;
    }

    private async Task LogInAsync(MqttClientOptions options)
    {
        // A session that the broker has kept delivers before anything is subscribed to.
        routes = new Routes(controller.EnabledParameters);
        using (controller.Publish())
        {
            Array.ForEach(routes.Readers, reader => reader.Reset());
            isOpen = true;
        }

        using var deadline = Deadline(ended.Token);
        terms = await client.ConnectAsync(options, deadline.Token);
        if (terms.ResultCode != MqttClientConnectResultCode.Success)
        {
            throw new FerruleException($"The broker refuses the connection: {terms.ResultCode}.");
        }

        inFlight.Release(Math.Clamp((int?)terms.ReceiveMaximum ?? MostInFlight, 1, MostInFlight));
    }

    private Task NoteDisconnected(MqttClientDisconnectedEventArgs how)
    {
        if (!how.ClientWasConnected)
        {
            return Task.CompletedTask;
        }

        endReason = how.Exception is { } error ? Explain(error) : $"The broker has closed the connection: {how.Reason}.";
        return ended.CancelAsync();
    }

    private async Task SayGoodbyeAsync(CancellationToken stopped)
    {
        try
        {
            if (stopped.IsCancellationRequested && client.IsConnected)
            {
                using var deadline = new CancellationTokenSource(TimeSpan.FromSeconds(1));
                await AnnounceAsync(Offline.ToArray(), deadline.Token);
                await client.DisconnectAsync(new MqttClientDisconnectOptions(), deadline.Token);
            }
        }
        catch (Exception)
        {
            // The broker then publishes the will, which says the same.
        }
    }

    private async Task AnnounceAsync(byte[] state, CancellationToken cancellation)
    {
        var letter = new Letter(controller.StatusTopic, state, IsRetained: true);
        if (letter.Topic.Length > 0 && await SendAsync(letter, cancellation) is var result && IsRefusal(result))
        {
            outbox.Lose(1, Refusal(letter, result));
        }
    }

    /// <summary>Brings the broker in line with the parameters that are enabled now.</summary>
    private async Task<Routes> SubscribeAsync(Routes before)
    {
        var parameters = controller.EnabledParameters;
        if (before.Parameters == parameters)
        {
            return before;
        }

        var wanted = routes = new Routes(parameters);
        foreach (var gone in before.Topics.Except(wanted.Topics).Chunk(TopicsAtOnce))
        {
            using var deadline = Deadline(ended.Token);
            await client.UnsubscribeAsync(new MqttClientUnsubscribeOptions { TopicFilters = [.. gone] }, deadline.Token);
        }

        // A topic that has a new reader is subscribed to again, which brings its retained message.
        foreach (var group in wanted.Readers.Except(before.Readers).GroupBy(each => each.Line.Topic).Chunk(TopicsAtOnce))
        {
            var request = new MqttClientSubscribeOptionsBuilder();
            Array.ForEach(group, topic => request.WithTopicFilter(topic.Key, MqttQualityOfServiceLevel.AtLeastOnce));
            using var deadline = Deadline(ended.Token);
            var answers = (await client.SubscribeAsync(request.Build(), deadline.Token)).Items;
            using var batch = controller.Publish();
            foreach (var (readers, answer) in group.Zip(answers))
            {
                foreach (var reader in readers.Where(_ => answer.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2))
                {
                    reader.Fail(batch, $"The broker refuses {readers.Key}: {answer.ResultCode}.");
                }
            }
        }

        return wanted;
    }

    /// <summary>Returns how many the broker has accepted.</summary>
    private async Task<int> PublishAsync(List<Letter> letters)
    {
        // Each is begun only when the one before has its place, which keeps their order.
        var sending = new List<Task<MqttClientPublishReasonCode>>();
        foreach (var letter in letters.TakeWhile(_ => !sending.Exists(each => each.IsFaulted || each.IsCanceled)))
        {
            await inFlight.WaitAsync(ended.Token);
            sending.Add(SendInPlaceAsync(letter, ended.Token));
        }

        var refused = letters.Zip(await Task.WhenAll(sending)).Where(each => IsRefusal(each.Second)).ToList();
        refused.ForEach(each => outbox.Lose(1, Refusal(each.First, each.Second)));
        return letters.Count - refused.Count;
    }

    private async Task<MqttClientPublishReasonCode> SendAsync(Letter letter, CancellationToken cancellation)
    {
        await inFlight.WaitAsync(cancellation);
        return await SendInPlaceAsync(letter, cancellation);
    }

    private async Task<MqttClientPublishReasonCode> SendInPlaceAsync(Letter letter, CancellationToken cancellation)
    {
        const int headerBytes = 16;
        try
        {
            // The broker would hang up on these, and the same letter would be first in line again.
            var size = letter.Content.Length + System.Text.Encoding.UTF8.GetByteCount(letter.Topic) + headerBytes;
            if (terms.MaximumPacketSize is > 0 and var most && size > most)
            {
                return MqttClientPublishReasonCode.QuotaExceeded;
            }

            var message = new MqttApplicationMessage
            {
                Topic = letter.Topic,
                PayloadSegment = letter.Content,
                Retain = letter.IsRetained && terms.RetainAvailable,
                QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
            };
            using var deadline = Deadline(cancellation);
            return (await client.PublishAsync(message, deadline.Token)).ReasonCode;
        }
        finally
        {
            inFlight.Release();
        }
    }

    private Task Take(MqttApplicationMessage message, LineChannel channel)
    {
        channel.NoteHandled();
        Received++;
        using var payload = new Payload(message.Payload.IsSingleSegment ? message.Payload.First : message.Payload.ToArray());
        using var batch = controller.Publish();
        foreach (var reader in isOpen ? routes.ReadersOf(message.Topic) : [])
        {
            reader.Take(batch, payload, message.Retain);
        }

        return Task.CompletedTask;
    }
}
