namespace Ferrule.Modules.Adam;

/// <summary>One of a channel's two requests, with what was last sent and received.</summary>
internal sealed class Exchange
{
    public RequestMask Request { get; set; } = RequestMask.Parse("");

    public ReplyMask Reply { get; set; } = ReplyMask.Parse("");

    public bool HasChecksum { get; set; }

    public string LastRequest { get; private set; } = "";

    public string LastReply { get; private set; } = "";

    /// <param name="connection">The line.</param>
    /// <param name="wrap">Adds the checksum, and the prefix of a gateway if there is one.</param>
    /// <param name="output">The value to send, if this request carries it.</param>
    /// <param name="timeout">The wait for the reply.</param>
    /// <param name="cancellation">Gives up.</param>
    public async ValueTask<(ChannelStatus Status, Value Reading)> RunAsync(
        Connection connection, Func<string, bool, string> wrap, double? output, TimeSpan timeout, CancellationToken cancellation)
    {
        LastRequest = wrap(Request.Fill(output ?? 0), HasChecksum);
        var (fault, text) = await AdamWire.ExchangeAsync(connection, LastRequest, HasChecksum, timeout, cancellation);
        LastReply = string.Concat(text.Select(each => each is >= ' ' and <= '~' ? $"{each}" : $"<{AdamWire.Hex(each)}>"));
        if (fault != WireFault.None)
        {
            return (ChannelStatuses.Of(fault), default);
        }

        // Another module's reading begins as the confirmation of a write does.
        var status = Reply.Read(text, out var reading);
        if (status == ChannelStatus.Normal && output is not null && reading.Reference is string { Length: > 0 })
        {
            status = ChannelStatus.FormatError;
        }

        // Unless it is a refusal, the reply may have been another's, with ours still to come.
        if (status != ChannelStatus.Normal && !text.StartsWith('?'))
        {
            connection.ExpectLateReply(timeout);
        }

        return (status, reading);
    }
}
