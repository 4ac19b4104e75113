namespace Ferrule.Modules.Gate;

/// <summary>A station's reply with the values of one parameter. Its times are given by this station's clock.</summary>
/// <param name="Xml">The reply.</param>
/// <param name="Clock">The station's clock.</param>
/// <param name="Exchange">From the request to the reply.</param>
internal sealed record FarReply(XElement Xml, FarClock Clock, TimeRange Exchange)
{
    /// <summary>With this a Ferrule station, when asked, sums up the types and marks of a parameter's tags.</summary>
    public const string TraitsAttribute = "traits";

    /// <summary>The second in which the station answered, by its own clock; 0 if it does not say.</summary>
    public long FarSeconds { get; } = Request.Number(Xml, "prcTm");

    public long FarTime => FarSeconds > 0 ? Clock.ToOurs(FarSeconds * UnixTime.Second) : Exchange.From;

    /// <summary>No sample in the reply can be later than this.</summary>
    public long LatestTime => (FarSeconds > 0 ? FarTime : Exchange.To) + UnixTime.Second;

    public string? Traits => (string?)Xml.Attribute(TraitsAttribute);

    public static XAttribute AskForTraits() => new(TraitsAttribute, 0);

    /// <summary>The time of a current value; 0 if it has none.</summary>
    public long TimeOf(XElement current) => Request.Number(current, "tm") is > 0 and var own ? Clock.ToOurs(own) : 0;
}
