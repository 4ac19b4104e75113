namespace Ferrule.Kernel;

/// <summary>A module that gives meaning to the bytes of a <see cref="Connection"/>, whatever carries them.</summary>
public abstract class ProtocolModule(string id, string title) : Module(id, title)
{
    /// <summary>
    /// Whether <see cref="RequestAsync"/> carries control requests to other stations, logging in with the request's
    /// attributes <c>rqUser</c> and <c>rqPass</c>.
    /// </summary>
    public virtual bool ReachesStations => false;

    /// <summary>
    /// Whether a transport that has datagrams, such as UDP, calls <see cref="ServeDatagramAsync"/> with each. Otherwise it makes
    /// a stream of each sender's.
    /// </summary>
    public virtual bool TakesDatagrams => false;

    /// <summary>
    /// Whether a client's first bytes are this protocol's. Asked only when a transport lists several protocols.
    /// </summary>
    public virtual bool Recognises(ReadOnlySpan<byte> firstBytes) => true;

    /// <summary>
    /// How long a client has from connecting until the protocol calls <see cref="Connection.NoteLogin"/>; null, the default, if
    /// there is no login.
    /// </summary>
    /// <param name="option">What follows the module's id and a dot in the transport's protocol setting.</param>
    public virtual TimeSpan? LoginTimeout(string option) => null;

    /// <summary>Serves one client until it leaves or the connection is closed, which makes reads throw.</summary>
    /// <param name="connection">The client. The transport closes it afterwards.</param>
    /// <param name="option">What follows the module's id and a dot in the transport's protocol setting.</param>
    public virtual Task ServeAsync(Connection connection, string option) =>
        throw new FerruleException($"Protocol {Id} does not serve clients.");

    /// <summary>
    /// Deals with one datagram. Those of a transport come in order, the next when this returns; an exception costs only this one.
    /// </summary>
    /// <param name="datagram">What has arrived.</param>
    /// <param name="channel">For replies. The transport reads it, and closes it when it stops.</param>
    /// <param name="option">What follows the module's id and a dot in the transport's protocol setting.</param>
    public virtual ValueTask ServeDatagramAsync(Datagram datagram, DatagramChannel channel, string option) =>
        throw new FerruleException($"Protocol {Id} does not take datagrams.");

    /// <summary>
    /// Sends a request, in the module's own XML form, through a transport, and turns the element into the reply.
    /// </summary>
    public virtual ValueTask RequestAsync(XElement request, OutputTransport transport, CancellationToken cancellation) =>
        throw new FerruleException($"Protocol {Id} does not send requests.");
}

/// <summary>The subsystem <c>Protocol</c>.</summary>
public sealed class ProtocolSubsystem : Subsystem<ProtocolModule>
{
    internal ProtocolSubsystem()
        : base("Protocols") => Budget = new RequestBudget(() => Station.Clock);

    /// <summary>What all protocols share for their large requests.</summary>
    public RequestBudget Budget { get; }
}
