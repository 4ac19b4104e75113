using MQTTnet;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Exceptions;

namespace Ferrule.Modules.Mqtt;

/// <summary>One connection to the broker, from the login until it is lost.</summary>
internal sealed class BrokerConnection : IDisposable
{
    private static readonly TimeSpan LogoutTimeout = TimeSpan.FromSeconds(1);

    private readonly BrokerController controller;
    private readonly Broker broker;
    private readonly TransportChannel channel;
    private readonly MqttClient client;
    private readonly Subscriber subscriber;
    private readonly CancellationTokenSource ended = new();
    private MessageSender sender = null!;
    private string? endReason;

    public BrokerConnection(BrokerController controller, Broker broker, LinkSession session)
    {
        this.controller = controller;
        this.broker = broker;
        Session = session;
        channel = new TransportChannel(broker.Transport.Node);
        client = new MqttClient(channel, MqttNetNullLogger.Instance);
        subscriber = new Subscriber(controller, session, client, broker.Limits) { Kept = broker.Kept };
        client.ApplicationMessageReceivedAsync += Take;
        client.DisconnectedAsync += NoteDisconnected;
    }

    public LinkSession Session { get; }

    public long Received => subscriber.Received;

    private TimeSpan ReplyTimeout => broker.Transport.Node.ReplyTimeout;

    /// <summary>Runs until the connection is lost, and throws the reason.</summary>
    public async Task RunAsync(MqttClientOptions options, Action connected)
    {
        using var stop = Session.Cancellation.Register(ended.Cancel);
        try
        {
            await channel.OpenAsync(ended.Token);
            subscriber.BeginRouting();
            await LogInAsync(options);
            connected();

            // Subscribed first, since devices may answer the word "online" with their values.
            await subscriber.UpdateAsync(sender, ended.Token);
            await AnnounceOnlineAsync();
            await ServeAsync();
        }
        catch (Exception error) when (IsLinkFailure(error))
        {
            if (Session.Cancellation.IsCancellationRequested)
            {
                await LogOutAsync();
            }

            throw new IOException(channel.Failure ?? endReason ?? Explain(error), error);
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    /// <summary>Returns once the broker has taken a message for a device. It is never sent a second time.</summary>
    public async Task WriteAsync(string topic, byte[] content, bool retain, bool isCommand, CancellationToken cancellation)
    {
        // A broker would hand a command to a device that connects an hour later.
        var message = new OutgoingMessage(topic, content, retain && !isCommand)
        {
            ExpirySeconds = isCommand ? (uint)Math.Ceiling(ReplyTimeout.TotalSeconds) + 1 : 0,
        };
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, ended.Token);
        SendResult result;
        try
        {
            result = await sender.SendOnceAsync(message, either.Token);
        }
        catch (Exception error) when (IsLinkFailure(error) && !cancellation.IsCancellationRequested)
        {
            throw new FerruleException($"The broker did not confirm the write. {Explain(error)}", error);
        }

        if (result.Refusal is { } refusal)
        {
            throw new FerruleException(refusal);
        }

        if (result is { HasNoReader: true, WasRetained: false })
        {
            throw new FerruleException($"Nothing listens on {topic}.");
        }
    }

    public void Dispose()
    {
        client.Dispose();
        channel.Dispose();
    }

    // The library throws the last three at whoever uses a connection while it is being closed.
    private bool IsLinkFailure(Exception error) =>
        error is MqttCommunicationException or MqttProtocolViolationException or IOException or OperationCanceledException
        || (!client.IsConnected && error is ObjectDisposedException or InvalidOperationException or NullReferenceException);

    private string Explain(Exception error) => error.GetBaseException() switch
    {
        OperationCanceledException or MqttCommunicationTimedOutException =>
            ended.IsCancellationRequested ? "The connection has ended." : "The broker does not answer.",
        _ => error.Message,
    };

    /// <summary>Subscribing and publishing take turns, so that it is known which of them a broker has hung up on.</summary>
    private async Task ServeAsync()
    {
        var parametersChanged = Task.CompletedTask;
        var messagesAdded = Task.CompletedTask;
        while (true)
        {
            if (parametersChanged.IsCompleted)
            {
                await parametersChanged;
                await subscriber.UpdateAsync(sender, ended.Token);
                parametersChanged = Session.WaitForParametersAsync(subscriber.Parameters);
            }

            if (messagesAdded.IsCompleted)
            {
                ended.Token.ThrowIfCancellationRequested();
                await broker.Buffer.SendAsync(sender, ended.Token);
                messagesAdded = broker.Buffer.WaitAsync(ended.Token);
            }

            await Task.WhenAny(parametersChanged, messagesAdded);
        }
    }

    private async Task LogInAsync(MqttClientOptions options)
    {
        var hasWill = controller.StatusTopic.Length > 0;
        if (hasWill)
        {
            options.WillTopic = controller.StatusTopic;
            options.WillPayload = "offline"u8.ToArray();
            options.WillRetain = broker.Will.Form.Retained;
            options.WillQualityOfServiceLevel = broker.Will.Form.Level;
        }

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ended.Token);
        deadline.CancelAfter(ReplyTimeout);
        MqttClientConnectResult reply;
        try
        {
            reply = await client.ConnectAsync(options, deadline.Token);
        }
        catch (MqttCommunicationException) when (hasWill && !broker.Limits.IsVersion5 && !deadline.IsCancellationRequested)
        {
            broker.Will.NoteHungUp();
            throw;
        }

        if (reply.ResultCode != MqttClientConnectResultCode.Success)
        {
            broker.Will.NoteRefused(reply.ResultCode);
            throw new FerruleException($"The broker refuses the connection: {reply.ResultCode}.");
        }

        broker.Limits.NoteLogin(reply);
        sender = new MessageSender(client, broker.Limits, ReplyTimeout);
    }

    private async Task AnnounceOnlineAsync()
    {
        if (controller.StatusTopic.Length == 0)
        {
            return;
        }

        broker.PendingOnline ??= new OutgoingMessage(controller.StatusTopic, "online"u8.ToArray(), isRetained: true);
        var result = await sender.SendAloneAsync(broker.PendingOnline, ended.Token);
        broker.PendingOnline = null;
        if (result.Refusal is { } refusal)
        {
            broker.Buffer.Losses.Add(1, refusal);
        }

        if (broker.Will.NeedsNewLogin(result.WasRetained))
        {
            throw new FerruleException("The broker retains messages after all, so the station logs in again with its full will.");
        }
    }

    private async Task LogOutAsync()
    {
        try
        {
            using var deadline = new CancellationTokenSource(LogoutTimeout);
            if (client.IsConnected && controller.StatusTopic.Length > 0)
            {
                await sender.SendOnceAsync(
                    new OutgoingMessage(controller.StatusTopic, "offline"u8.ToArray(), isRetained: true), deadline.Token);
            }

            await client.DisconnectAsync(new MqttClientDisconnectOptions(), deadline.Token);
        }
        catch (Exception)
        {
            // The broker then publishes the will, which says the same.
        }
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

    private Task Take(MqttApplicationMessageReceivedEventArgs arrival)
    {
        channel.NoteHandled();
        subscriber.Take(arrival.ApplicationMessage);
        return Task.CompletedTask;
    }
}
