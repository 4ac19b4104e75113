namespace Ferrule.Modules.Mqtt;

/// <summary>What a running controller keeps from one connection to the next.</summary>
internal sealed record Broker(Lease<OutputTransport> Transport, PublishBuffer Buffer, BrokerLimits Limits, KeptFilters? Kept)
{
    public LastWill Will { get; } = new();

    /// <summary>The word for the status topic, with what the last connections have shown about sending it.</summary>
    public OutgoingMessage? PendingOnline { get; set; }
}
