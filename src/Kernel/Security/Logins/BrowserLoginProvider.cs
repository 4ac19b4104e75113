namespace Ferrule.Kernel;

/// <summary>One browser's way to an identity provider and back. Both steps of a login get the same.</summary>
/// <param name="ReturnAddress">Where the provider sends the browser back to.</param>
/// <param name="State">What has to come back as the parameter <c>state</c>. The caller checks it.</param>
/// <param name="Secret">A random text that only this browser has, from which to derive nonces.</param>
public sealed record BrowserLogin(Uri ReturnAddress, string State, string Secret);

/// <summary>An identity provider with a login page of its own, to which the browser is sent.</summary>
public abstract class BrowserLoginProvider : LoginProvider
{
    /// <summary>Where to send the browser. It throws <see cref="IOException"/> if the provider does not answer.</summary>
    public Task<Uri> BeginLoginAsync(BrowserLogin attempt) => AskAsync(cancellation => GetAddressAsync(attempt, cancellation));

    /// <summary>
    /// Logs in the user who has come back, or throws <see cref="AccessDeniedException"/> or <see cref="IOException"/>.
    /// </summary>
    /// <param name="attempt">As it was at the beginning.</param>
    /// <param name="answer">The parameters that the browser has brought.</param>
    /// <param name="origin">The browser's network address.</param>
    public async Task<Login> FinishLoginAsync(BrowserLogin attempt, IReadOnlyDictionary<string, string> answer, string origin)
    {
        OutsideIdentity identity;
        try
        {
            identity = await AskAsync(cancellation => IdentifyAsync(attempt, answer, cancellation));
        }
        catch (AccessDeniedException refusal)
        {
            var why = FieldText.Shorten(refusal.Message);
            Station.Messages.Audit(new Caller("an unknown user", origin), Station.Security, $"login failed at {Id}: {why}");
            throw;
        }

        return (await Users.AdmitAsync(identity, identity.Name, origin)).NewLogin(origin);
    }

    /// <summary>The address of the provider's login page for an attempt.</summary>
    protected abstract Task<Uri> GetAddressAsync(BrowserLogin attempt, CancellationToken cancellation);

    /// <summary>Who has logged in. Throw <see cref="AccessDeniedException"/> if the answer proves nothing.</summary>
    protected abstract Task<OutsideIdentity> IdentifyAsync(
        BrowserLogin attempt, IReadOnlyDictionary<string, string> answer, CancellationToken cancellation);
}
