using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>How to reach a server and log in to it.</summary>
internal sealed record ClientOptions(string Url, SecurityPolicy Policy, SecurityMode Mode, Certificate Own, TrustList Trust)
{
    /// <summary>Empty is anonymous.</summary>
    public string User { get; init; } = "";

    /// <summary>A function, so that printing the record cannot show it.</summary>
    public Func<string> Password { get; init; } = () => "";

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    public uint TokenMilliseconds { get; init; } = 3_600_000;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Sessions that a broken connection has left on the server. The next connection closes them.</summary>
    public ConcurrentQueue<SessionTicket> Abandoned { get; init; } = [];
}

/// <summary>What it takes to activate a session on another connection.</summary>
internal sealed record SessionTicket(NodeId Token, byte[] Nonce);
