using System.Security.Cryptography;

namespace Ferrule.Kernel;

/// <summary>The stations that share this one's work, and who of them runs each redundant controller.</summary>
internal sealed class PeerGroup
{
    public const string Highest = "<high>";
    public const string Lowest = "<low>";
    public const string Spread = "<optimal>";

    private const int MaxLevel = 255;
    private const int Chosen = 1000;

    private readonly Station station;
    private readonly BackgroundWork switching;
    private volatile Peer[] peers = [];

    /// <summary>Attaches redundancy to a station that is being made.</summary>
    public PeerGroup(Station station)
    {
        this.station = station;
        switching = new BackgroundWork(error => station.LogFailure("A controller could not change its role", error));
        Settings = station.Extend(new RedundancySettings(station, this));
        Acquisition = station.Acquisition.Extend(new AcquisitionRedundancy(this));
        Archives = station.Archives.Extend(new ArchiveRedundancy(this, station.Archives));
        station.Alarms.Extend(new SharedAlarms(station));
        station.Acquisition.CreateRole = controller => controller.Extend(new ControllerRole(controller));
        station.State.Replicator = station.Extend(new StateExchange(station, this));
        station.Control.Observer = new ChangeRepeater(station, this);
    }

    public RedundancySettings Settings { get; }

    public AcquisitionRedundancy Acquisition { get; }

    public ArchiveRedundancy Archives { get; }

    /// <summary>New at each start, so that the others can tell that they have to begin again with this station.</summary>
    public long Token { get; } = RandomNumberGenerator.GetInt32(1, int.MaxValue);

    public IReadOnlyList<Peer> All => peers;

    public IEnumerable<Controller> Redundant =>
        station.Acquisition.Controllers.Where(each => ControllerRole.Of(each).IsRedundant);

    /// <summary>Follows the station's settings. Called under the change lock.</summary>
    public void Start()
    {
        var ids = Settings.PeerList.Split([';', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        var before = peers;
        peers = [.. ids.Distinct().Select(id => Array.Find(before, each => each.Id == id) ?? new Peer(station, id))];
        before.Except(peers).ToList().ForEach(peer => peer.Dispose());
        Array.ForEach(peers, peer => peer.Start());
        Review();
    }

    public void Stop()
    {
        Array.ForEach(peers, peer => peer.Dispose());
        peers = [];
    }

    /// <summary>The station that runs a controller, if another does.</summary>
    public Peer? RunnerOf(Controller controller) =>
        Array.Find(peers, peer => peer.Report?.Bids.GetValueOrDefault(controller.Address).Runs == true);

    /// <summary>Whether another station is ready to run a controller.</summary>
    public bool HasStandby(Controller controller) =>
        Array.Exists(peers, peer => peer.Report?.Bids.TryGetValue(controller.Address, out var bid) == true && bid.Rank >= 0);

    public void Answer(Request request)
    {
        // The asker is there, so a pause in asking it is over; and what it has just changed is wanted at once.
        if (request.Number("token") is not 0 and var asker)
        {
            Array.ForEach(peers, peer => peer.Hear(asker, hasChanged: request.Number("changed") != 0));
        }

        request.Xml.SetAttributeValue("token", Token);
        request.Xml.SetAttributeValue("alarms", station.Alarms.Version);
        request.Xml.ReplaceNodes(station.Acquisition.Controllers.Where(each => each.IsRunning).Select(each => new XElement(
            "cntr",
            new XAttribute("id", each.Address),
            new XAttribute("run", each.IsStandby ? 0 : 1),
            ControllerRole.Of(each).IsRedundant ? new XAttribute("rank", BidFor(each).Rank) : null)));
    }

    /// <summary>Takes over or hands over what the latest reports ask for. That waits for the change lock, so not here.</summary>
    public void Review()
    {
        // The last samples of a station that has handed over are fetched at once, since the takeover waits for them.
        foreach (var controller in Redundant.Where(each => ControllerRole.Of(each).AwaitsSamples && RunnerOf(each) is null))
        {
            _ = controller.PollSoonAsync();
        }

        if (Redundant.Any(NeedsSwitching))
        {
            switching.TryStart(Switch);
        }
    }

    private void Switch()
    {
        using var changing = station.LockChanges();
        var wrong = station.Stage == StartStage.Listeners ? Redundant.Where(NeedsSwitching).ToList() : [];

        // All that calculate go quiet together, so that none of them acts on another's half-done handover.
        Controller.EndPolls(wrong.Where(each => !each.IsStandby));
        wrong.ForEach(each => ControllerRole.Of(each).Switch());
        Array.ForEach(peers, peer => peer.Announce());
    }

    private bool NeedsSwitching(Controller controller)
    {
        var own = BidFor(controller);
        var bids = peers.Select(peer => peer.Report?.Bids).OfType<Dictionary<string, Bid>>()
            .Where(each => each.ContainsKey(controller.Address)).Select(each => each[controller.Address]).ToList();

        // A station on which the controller is not redundant never yields.
        var isBeaten = bids.Exists(bid => bid.Beats(own) || bid is { Runs: true, Rank: < 0 });
        if (!controller.IsRunning)
        {
            return false;
        }

        if (!controller.IsStandby)
        {
            return isBeaten;
        }

        return !isBeaten && own.Rank >= 0 && !bids.Exists(bid => bid.Runs) && !ControllerRole.Of(controller).AwaitsSamples;
    }

    private Bid BidFor(Controller controller)
    {
        var role = ControllerRole.Of(controller);
        var isReady = !controller.IsStandby || (!role.HasFailedToTakeOver
            && Array.TrueForAll(peers, peer => peer.HasBeenAsked)
            && (role.HasFollowed || RunnerOf(controller) is null));
        return new Bid(isReady ? RankFor(controller) : -1, !controller.IsStandby, Token);
    }

    // The rule names a host by the id that the others know it by, so on that host it is none of the list.
    private int RankFor(Controller controller) => ControllerRole.Of(controller).Preference switch
    {
        Highest or "" => Settings.Level,
        Lowest => MaxLevel - Settings.Level,
        Spread => IsOurShare(controller) ? Chosen : Settings.Level,
        var host => Array.Exists(peers, peer => peer.Id == host) ? Settings.Level : Chosen,
    };

    /// <summary>The controllers that are spread are dealt out in the order of their addresses.</summary>
    private bool IsOurShare(Controller controller)
    {
        var others = peers.Select(peer => peer.Report).OfType<PeerReport>().ToList();
        var seat = others.Count(other => (other.Level, other.Token).CompareTo((Settings.Level, Token)) > 0);
        var place = Redundant.Count(each => each.IsRunning && ControllerRole.Of(each).Preference == Spread
            && string.CompareOrdinal(each.Address, controller.Address) < 0);
        return place % (others.Count + 1) == seat;
    }
}
