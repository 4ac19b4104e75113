namespace Ferrule.Kernel;

/// <summary>
/// The requests behind <c>ferrule diff</c> and <c>ferrule apply</c>. They belong to the station's own node, and so take the
/// group <c>root</c>.
/// </summary>
internal sealed class ReleaseServices(Station station) : NodeExtension
{
    /// <summary>The most lines of an error, and the most changes that are audited one by one.</summary>
    public const int MaxListed = 100;

    private const string Path = "/serv/release";
    private const int MaxInReply = 10_000;

    private readonly ReleaseUploads uploads = new();

    private ConfigFile Config => station.Storage.Config;

    public static string Describe(Problem problem)
    {
        var place = problem.Line > 0 ? $"{problem.File}:{problem.Line}: " : "";
        var node = problem.Path.Length > 0 ? $"{problem.Path}: " : "";
        return place + node + problem.Text;
    }

    private static string Describe(ShownChange change) => $"{(change.Line.IsKnown ? $"{change.Line}: " : "")}{change.Subject}";

    private static XElement ToXml(string name, ShownChange change) => new(
        name,
        Place(change.Line),
        new XAttribute("subject", change.Subject),
        change.Before is null ? null : new XElement("before", change.Before),
        change.After is null ? null : new XElement("after", change.After));

    private static XElement ToXml(Problem problem) => new(
        problem.Severity >= Severity.Error ? "error" : "warning",
        Place(new SourceLine(problem.File, problem.Line)),
        new XAttribute("node", problem.Path),
        problem.Text);

    private static XElement ToXml(ReplacedState state) => new(
        "state",
        new XAttribute("node", state.Path),
        new XAttribute("name", state.Name),
        new XAttribute("value", state.Value),
        new XAttribute("default", state.NewDefault));

    private static XElement ToXml(LostSetting setting) => new(
        "state",
        new XAttribute("node", setting.Path),
        new XAttribute("name", setting.Name),
        new XAttribute("value", setting.Value));

    private static XAttribute[] Place(SourceLine line) =>
        line.IsKnown ? [new XAttribute("file", line.File!), new XAttribute("line", line.Number)] : [];

    private static FerruleException Refusal(IEnumerable<string> lines, string conclusion) =>
        new(string.Join('\n', lines.Take(MaxListed).Append(conclusion)));

    private static void Reply(Request request, ReleasePlan plan)
    {
        request.Xml.SetAttributeValue("changes", plan.Changes.Count);
        request.Xml.SetAttributeValue("files", plan.Files.Count);
        request.Xml.Add(
            plan.Problems.OrderByDescending(each => each.Severity).Take(MaxInReply).Select(ToXml),
            plan.Changes.Take(MaxInReply).Select(change => ToXml("change", change)),
            plan.Replaced.Take(MaxInReply).Select(ToXml),
            plan.Lost.Take(MaxInReply).Select(ToXml),
            plan.OnSite.Take(MaxInReply).Select(change => ToXml("site", change)));
    }

    /// <summary>The lines that differ, unless they are not for all who may read the audit.</summary>
    private static string Summarise(ShownChange change)
    {
        if (change.IsPrivate || change.Before is null || change.After is null)
        {
            return change switch
            {
                { Before: null, After: null } => "",
                { Before: null } => " added",
                { After: null } => " removed",
                _ => " changed",
            };
        }

        return $" \"{Only(change.Before, change.After)}\" to \"{Only(change.After, change.Before)}\"";

        static string Only(string text, string other) =>
            FieldText.Shorten(string.Join("; ", text.Split('\n').Except(other.Split('\n')).Select(line => line.Trim())));
    }

    /// <summary>Lists the files that the station has, so that only the others need be sent.</summary>
    [Service("list", Path, Private = true)]
    private void List(Request request)
    {
        using var changing = station.LockChanges();
        var record = ReleaseRecord.Read(Config, ReleaseRecord.CurrentName(Config));
        request["station"] = station.Id;
        request["main"] = Config.Folder.MainName;
        request["applied"] = FieldText.Format(record?.WasApplied == true);
        request.Xml.ReplaceNodes(OwnFiles().Select(document => new XElement(
            "file",
            new XAttribute("name", document.Name),
            new XAttribute("id", ProjectSource.IdOf(document.Bytes)),
            new XAttribute("released", ReleasedId(document.Name)))));

        string ReleasedId(string name) => record?.Files.GetValueOrDefault(name) is { } bytes ? ProjectSource.IdOf(bytes) : "";
    }

    [Service("send", Path, Private = true)]
    private void Receive(Request request)
    {
        var piece = request.Text;
        request.Xml.RemoveNodes();
        uploads.Add(request["id"], request.Number("offset"), piece);
    }

    [Service("diff", Path, Private = true)]
    private void Compare(Request request)
    {
        using var changing = station.LockChanges();
        Reply(request, Plan(request));
    }

    [Service("apply", Path, Writes = true)]
    private void Apply(Request request)
    {
        using var changing = station.LockChanges();
        var isForced = request.Number("force") != 0;
        var purpose = request.Number("back") != 0 ? "back to the previous project" : FieldText.Shorten(request["label"]);
        request.AuditDetail = purpose;
        var plan = Plan(request);
        if (plan.HasMistakes)
        {
            var mistakes = plan.Problems.Where(problem => problem.Severity >= Severity.Error);
            throw Refusal(mistakes.Select(Describe), "The release has mistakes. Nothing is changed.");
        }

        if (plan.OnSite.Count > 0 && !isForced)
        {
            throw Refusal(
                plan.OnSite.Select(change => $"Changed on site: {Describe(change)}"),
                "Nothing is changed. `ferrule diff` shows these. Take them into the project, or overwrite them with --force.");
        }

        var started = new ReleaseInstaller(station, plan).Install();
        Audit(request.Caller, "overwrite what was changed on site:", plan.OnSite);
        Audit(request.Caller, "apply", plan.Changes);
        Audit(request.Caller, "replace the state of", [.. plan.Replaced.Select(state =>
            new ShownChange(default, $"{state.Path} {state.Name}", state.Value, state.NewDefault, IsPrivate: false))]);
        Audit(request.Caller, "drop the state of", [.. plan.Lost.Select(setting =>
            new ShownChange(default, $"{setting.Path} {setting.Name}", setting.Value, "", IsPrivate: false))]);
        request.AuditDetail = $"{purpose} with {plan.Changes.Count} changes".TrimStart();
        Reply(request, plan);
        request.Xml.Add(started.Where(node => node is ActiveNode { IsEnabled: true, Kind: not null }).Take(MaxInReply)
            .Select(node => new XElement("started", node.Path)));
    }

    private void Audit(Caller caller, string action, List<ShownChange> changes)
    {
        foreach (var change in changes.Take(MaxListed))
        {
            station.Messages.Audit(caller, station, $"{action} {Describe(change)}{Summarise(change)}");
        }

        if (changes.Count > MaxListed)
        {
            station.Messages.Audit(caller, station, $"{action} {changes.Count - MaxListed} more changes");
        }
    }

    private IEnumerable<ConfigDocument> OwnFiles()
    {
        try
        {
            return Config.Running.Documents.Union(Config.ReadFiles().Documents);
        }
        catch (FerruleException)
        {
            // Files that someone has spoilt count as changed on site, and the plan says so.
            return Config.Running.Documents;
        }
    }

    private ReleasePlan Plan(Request request)
    {
        var takenIn = request.Xml.Elements("taken").Select(each => each.Value).ToHashSet();
        var files = request.Number("back") == 0
            ? ReadFiles(request.Xml)
            : ReleaseRecord.Read(Config, ReleaseRecord.PreviousName(Config))?.Files
                ?? throw new FerruleException("No release has been applied to this station, so there is none to take back.");

        // The files may have passwords in them, and the reply is the same element.
        request.Xml.RemoveNodes();
        return new ReleasePlan(station, files, takenIn);
    }

    /// <summary>Each file comes as its text, or as the id of one that was sent or that the station has.</summary>
    private Dictionary<string, byte[]> ReadFiles(XElement request)
    {
        var byId = OwnFiles().GroupBy(each => ProjectSource.IdOf(each.Bytes))
            .ToDictionary(same => same.Key, same => same.First().Bytes);
        var files = new Dictionary<string, byte[]>();
        foreach (var file in request.Elements("file"))
        {
            var name = (string?)file.Attribute("name") ?? "";
            if ((string?)file.Attribute("id") is not { } id)
            {
                files[name] = System.Text.Encoding.UTF8.GetBytes(file.Value);
                continue;
            }

            byId[id] = uploads.Take(id) ?? byId.GetValueOrDefault(id)
                ?? throw new FerruleException($"The station does not have this {FieldText.Shorten(name)}. Try again.");
            files[name] = byId[id];
        }

        return files;
    }
}
