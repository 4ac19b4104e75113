using System.Net;

namespace Ferrule.Client;

/// <summary>A station refused a request, or a profile cannot be used.</summary>
/// <param name="message">What went wrong, in the station's words.</param>
/// <param name="status">The HTTP status, if there was a reply.</param>
/// <param name="cause">The failure behind it.</param>
public class StationException(string message, HttpStatusCode? status = null, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>The HTTP status: 400 for a mistake, 401 for wrong credentials, 403 for want of rights.</summary>
    public HttpStatusCode? Status => status;
}

/// <summary>No station could be reached, or the link was lost during a request.</summary>
/// <param name="message">What happened with each station.</param>
/// <param name="mayHaveActed">Whether a change was sent and not answered.</param>
/// <param name="cause">The last failure.</param>
public sealed class StationUnreachableException(string message, bool mayHaveActed = false, Exception? cause = null)
    : StationException(message, null, cause)
{
    /// <summary>
    /// Whether a change was sent and not answered. It is never sent twice, so read the value to learn what happened.
    /// </summary>
    public bool MayHaveActed => mayHaveActed;
}
