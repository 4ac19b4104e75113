namespace Ferrule.Kernel;

/// <summary>
/// A tag's address that finds its tag again whenever the project changes. Reading it costs no look-up meanwhile.
/// </summary>
/// <param name="station">The station to look in.</param>
/// <param name="address">The dotted address.</param>
internal sealed class TagLink(Station station, string address)
{
    private Tag? tag;
    private long triedVersion = -1;

    /// <summary>The dotted address.</summary>
    public string Address { get; } = address;

    /// <summary>The tag, if it exists just now.</summary>
    public Tag? Tag => tag is { IsRemoved: false } known ? known : Resolve();

    /// <summary>The tag's latest sample, or a bad one if there is no such tag.</summary>
    public Sample Read() => Tag?.Read() ?? Sample.Bad(station.Clock.Now(), Quality.NotConnected);

    private Tag? Resolve()
    {
        var version = station.Acquisition.Version;
        if (version != triedVersion)
        {
            tag = station.Acquisition.FindTag(Address);
            triedVersion = version;
        }

        return tag is { IsRemoved: false } found ? found : null;
    }
}
