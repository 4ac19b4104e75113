namespace Ferrule.Kernel;

/// <summary>A station's bid for a controller. The greatest runs it; between equals, the one that already does.</summary>
/// <param name="Rank">How well the station fits the controller's rule; -1 if it is not ready to run it.</param>
/// <param name="Runs">Whether it is running it.</param>
/// <param name="Token">What tells the station from others, when all else is equal.</param>
internal readonly record struct Bid(int Rank, bool Runs, long Token)
{
    public bool Beats(Bid other) => Rank >= 0 && (Rank, Runs, Token).CompareTo((other.Rank, other.Runs, other.Token)) > 0;
}

/// <summary>What a station last said of itself.</summary>
internal sealed record PeerReport(int Level, long Token, long AlarmVersion, Dictionary<string, Bid> Bids)
{
    public IEnumerable<string> Running => Bids.Where(each => each.Value.Runs).Select(each => each.Key);

    public static PeerReport Parse(XElement reply)
    {
        var token = Request.Number(reply, "token");
        var bids = reply.Elements("cntr").DistinctBy(IdOf).ToDictionary(
            IdOf, each => new Bid((int)Request.Number(each, "rank", -1), Request.Number(each, "run") != 0, token));
        return new PeerReport((int)Request.Number(reply, "StLevel"), token, Request.Number(reply, "alarms"), bids);

        static string IdOf(XElement item) => (string?)item.Attribute("id") ?? "";
    }
}
