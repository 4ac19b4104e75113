using System.Collections.Concurrent;

namespace Ferrule.Modules.Gate;

/// <summary>
/// A parameter of another station. Its attributes are stored, so that links to them hold while that station is away.
/// </summary>
internal sealed class Mirror : Parameter
{
    private const int NoWriteFlag = 4;
    private const int MultilineFlag = 8;
    private static readonly string[] StandardIds = ["SHIFR", "NAME", "DESCR", "err"];
    private static readonly string[] Traits = ["id", "nm", "tp", "flg", "vals", "names", "scaled", "command"];

    private Dictionary<string, MirroredTag> mirrored = [];

    /// <summary>What each station gave as <see cref="FarParameter.Traits"/> when the mirror last followed it.</summary>
    private readonly ConcurrentDictionary<string, string> followedTraits = [];

    /// <summary>The station that the values last came from; null while none answers.</summary>
    public FarStation? Source { get; private set; }

    /// <summary>How much history has yet to be fetched, in microseconds.</summary>
    public long Backlog => mirrored.Values.Select(each => each.Backlog).DefaultIfEmpty().Max();

    private GateController Gate => (GateController)Controller;

    [Setting("PRM_ADDR", "Path on its station", Live = true)]
    private string FarPath { get; set; } = "";

    [Setting("STATS", "Stations that have it", Live = true)]
    private string StationIds { get; set; } = "";

    [Setting("ATTRS", "Attributes", Hidden = true)]
    private string Attributes { get; set; } = "";

    private string[] Stations => StationIds.Split(';', StringSplitOptions.RemoveEmptyEntries);

    public bool IsAt(FarStation station) => Stations.Contains(station.Id);

    public bool Mirrors(FarParameter far) => FarPath.Length == 0 || FarPath.Trim('/') == far.Path;

    /// <summary>Takes on what a station says of the parameter. Only a change of attributes restarts it.</summary>
    public void Follow(FarParameter far, string station)
    {
        var listed = far.Attributes.Where(each => !StandardIds.Contains(IdOf(each))).DistinctBy(IdOf).ToList();
        var kept = Gate.RemovesMissing ? [] : Stored().ExceptBy(listed.Select(IdOf), IdOf);
        var described = listed.Concat(kept).Select(each => new XElement("a", Traits.Select(trait => each.Attribute(trait))));
        if (far.Traits is not null)
        {
            followedTraits[station] = far.Traits;
        }

        SetSetting("PRM_ADDR", far.Path);
        SetSetting("STATS", string.Concat(Stations.Union([station]).Select(id => $"{id};")));
        SetSetting("NAME", far.Name);
        SetSetting("DESCR", far.Description);
        SetSetting("ATTRS", new XElement("Attrs", described).ToString(SaveOptions.DisableFormatting));
    }

    /// <summary>The tag for an attribute that a file tells of. It is added if the station has never been heard from.</summary>
    public Tag Require(FarParameter far, string station, string id, long type)
    {
        if (FindTag(id) is null)
        {
            (far.Name, far.Description) = (Name, Description);
            far.Attributes = [.. Stored(), new XElement("a", new XAttribute("id", id), new XAttribute("tp", type))];
            Follow(far, station);
        }

        return FindTag(id) ?? throw new FerruleException($"{Address} is disabled.");
    }

    /// <summary>Forgets a station that no longer has the parameter, and says whether none is left.</summary>
    public bool Leave(string station)
    {
        SetSetting("STATS", string.Concat(Stations.Except([station]).Select(id => $"{id};")));
        return Stations.Length == 0;
    }

    public XElement ValuesRequest(FarClock clock) => FarRequests.Make(
        "get", FarPath, "/serv/attr", FarReply.AskForTraits(),
        mirrored.Values.Select(each => each.HistoryRequest(Gate.Horizon, clock)));

    public bool IsOutdatedBy(FarReply reply, FarStation station) =>
        followedTraits.TryGetValue(station.Id, out var traits) && reply.Traits is not null && traits != reply.Traits;

    /// <summary>Publishes a reply. Returns false if it shows that the attributes have changed.</summary>
    public bool Take(FarReply reply, FarStation station)
    {
        var tags = mirrored;
        var current = reply.Xml.Elements("el").DistinctBy(IdOf).ToDictionary(IdOf);
        var history = reply.Xml.Elements("ael").DistinctBy(IdOf).ToDictionary(IdOf);
        var recent = tags.ToDictionary(each => each.Key, each => each.Value.TakeHistory(
            history.GetValueOrDefault(each.Key), current.GetValueOrDefault(each.Key), reply, wasConnected: Source is not null));
        Source = station;
        using var batch = Controller.Publish();
        foreach (var (id, tag) in tags)
        {
            tag.Publish(batch, recent[id], current.GetValueOrDefault(id), reply);
        }

        ReportError(
            batch, current.GetValueOrDefault("err")?.Value is { Length: > 0 } error and not Value.NoValueText ? error : "0");
        return current.All(each => tags.TryGetValue(each.Key, out var tag)
            ? !tag.HasOutgrownItsType(each.Value)
            : StandardIds.Contains(each.Key));
    }

    public void Lose(string error)
    {
        Source = null;
        using var batch = Controller.Publish();
        foreach (var each in mirrored.Values)
        {
            batch.SetBad(each.Tag, Quality.CommunicationFailure);
        }

        ReportError(batch, error);
    }

    protected override void OnEnable()
    {
        Source = null;
        mirrored = Stored().Where(each => !StandardIds.Contains(IdOf(each))).DistinctBy(IdOf).ToDictionary(IdOf, Declare);
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var station = Source ?? throw new FerruleException($"{tag.Address} cannot be written: its station does not answer.");
        await station.WriteAsync(FarPath, tag, sample, cancellation);
    }

    private static string IdOf(XElement element) => (string?)element.Attribute("id") ?? "";

    private IEnumerable<XElement> Stored()
    {
        try
        {
            return Attributes.Length == 0 ? [] : WireXml.Parse(Attributes).Elements();
        }
        catch (FormatException)
        {
            // It is only a cache, and the station will say again.
            return [];
        }
    }

    private MirroredTag Declare(XElement described)
    {
        var flags = Request.Number(described, "flg");
        var type = (DataType)(Request.Number(described, "tp") & 7);
        var name = (string?)described.Attribute("nm") ?? "";
        var tag = AddTag(IdOf(described), name, Enum.IsDefined(type) ? type : DataType.String, (flags & NoWriteFlag) == 0);
        tag.IsScaled = Request.Number(described, "scaled") != 0;
        tag.IsCommand = Request.Number(described, "command") != 0;
        tag.IsMultiline = tag.RawType == DataType.String && (flags & MultilineFlag) != 0;
        if ((flags & 1) != 0 && (string?)described.Attribute("vals") is { Length: > 0 } values)
        {
            var names = ((string?)described.Attribute("names") ?? values).Split(';');
            tag.Choices = [.. values.Split(';').Select((value, index) => new Choice(value, names.ElementAtOrDefault(index)))];
        }

        return new MirroredTag(tag);
    }
}
