using System.Buffers;
using System.Text.Json;
using MQTTnet;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Exceptions;

namespace Ferrule.Modules.Mqtt;

/// <summary>A short connection that tests a login and looks at what is published. It leaves nothing at the broker.</summary>
internal sealed class BrokerProbe : IDisposable
{
    private const int MostItems = 1000;
    private static readonly TimeSpan ListeningTime = TimeSpan.FromSeconds(2);

    private readonly SortedDictionary<string, BrowsedItem> items = new(StringComparer.Ordinal);
    private readonly MqttClientOptions options;
    private readonly TransportChannel channel;
    private readonly MqttClient client;

    public BrokerProbe(DeviceDraft device)
    {
        var transport = device.Transport ?? throw new FerruleException("A broker needs a transport.");

        // An id of its own, or the broker would throw a running controller out.
        options = ((BrokerController)device.Controller).LoginOptions(transport, $"ferrule{Random.Shared.NextInt64():x16}");
        channel = new TransportChannel(transport);
        client = new MqttClient(channel, MqttNetNullLogger.Instance);
        client.ApplicationMessageReceivedAsync += Take;
    }

    public async Task LogInAsync(CancellationToken cancellation)
    {
        await channel.OpenAsync(cancellation);
        var reply = await AskAsync(deadline => client.ConnectAsync(options, deadline), cancellation);
        if (reply.ResultCode != MqttClientConnectResultCode.Success)
        {
            throw new FerruleException($"The broker refuses the connection: {reply.ResultCode}.");
        }
    }

    public async Task<List<BrowsedItem>> ListenAsync(CancellationToken cancellation)
    {
        var reply = await AskAsync(deadline => client.SubscribeAsync("#", cancellationToken: deadline), cancellation);
        if (reply.Items.First().ResultCode is > MqttClientSubscribeResultCode.GrantedQoS2 and var refusal)
        {
            throw new FerruleException($"The broker does not show all its topics: {refusal}.");
        }

        await Task.Delay(ListeningTime, cancellation);
        lock (items)
        {
            return [.. items.Values];
        }
    }

    public Task LogOutAsync(CancellationToken cancellation) => client.TryDisconnectAsync().WaitAsync(cancellation);

    public void Dispose()
    {
        client.Dispose();
        channel.Dispose();
    }

    private static string TypeOf(string text) => FieldValues.NumberOf(text) switch
    {
        null => "string",
        _ when text.All(char.IsLetter) => "boolean",
        _ => "real",
    };

    private async Task<T> AskAsync<T>(Func<CancellationToken, Task<T>> ask, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(options.Timeout);
        try
        {
            return await ask(deadline.Token);
        }
        catch (Exception error) when (error is MqttCommunicationException or MqttProtocolViolationException
            or OperationCanceledException)
        {
            throw new IOException(
                deadline.IsCancellationRequested ? "The broker does not answer." : channel.Failure ?? error.Message, error);
        }
    }

    private Task Take(MqttApplicationMessageReceivedEventArgs arrival)
    {
        channel.NoteHandled();
        var topic = arrival.ApplicationMessage.Topic;
        using var payload = new Payload(arrival.ApplicationMessage.Payload.ToArray());
        try
        {
            if (payload.Text().TrimStart() is ['{', ..])
            {
                AddFields(topic, "", payload.Documents()[0].Root);
            }
            else
            {
                Add(topic, "", payload.Text());
            }
        }
        catch (Exception error) when (error is FerruleException or InvalidOperationException)
        {
            // What cannot be read is not offered.
        }

        return Task.CompletedTask;
    }

    // Arrays are left out: only the user knows whether a position or a name says whose value an element is.
    private void AddFields(string topic, string path, JsonElement element)
    {
        if (element.ValueKind == JsonValueKind.Object)
        {
            foreach (var member in element.EnumerateObject())
            {
                var step = member.Name.Length > 0 && member.Name.All(c => char.IsLetterOrDigit(c) || c == '_')
                    ? $".{member.Name}"
                    : $"['{member.Name.Replace(@"\", @"\\").Replace("'", @"\'")}']";
                AddFields(topic, path + step, member.Value);
            }
        }
        else if (element.ValueKind is not (JsonValueKind.Array or JsonValueKind.Null))
        {
            Add(topic, path.TrimStart('.'), FieldValues.TextOf(element));
        }
    }

    private void Add(string topic, string field, string text)
    {
        var name = $"{topic} {field}".TrimEnd();
        lock (items)
        {
            if (items.Count < MostItems)
            {
                items[name] = new BrowsedItem(name, Folder: null, new Dictionary<string, string>
                {
                    [MqttPointList.Topic] = topic,
                    [MqttPointList.Type] = TypeOf(text.Trim()),
                    [MqttPointList.Field] = field,
                });
            }
        }
    }
}
