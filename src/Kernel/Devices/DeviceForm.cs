namespace Ferrule.Kernel;

/// <summary>A device as a request describes it: a driver, a name, the fields of its connection, and its points.</summary>
internal sealed class DeviceForm
{
    private const string ParameterId = "io";
    private const int MaxPoints = 10_000;

    private readonly Station station;
    private readonly Request request;
    private readonly string controllerAddress;

    public DeviceForm(Station station, Request request)
    {
        this.station = station;
        this.request = request;
        var driver = DriverOf(station, request);
        var name = OneLine(request["name"]);
        var taken = driver.Controllers.Select(each => each.Id).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var id = Ids.Free(Ids.FromName(name, "device"), taken);
        controllerAddress = $"{driver.Id}.{id}";
        List = driver.PointList!;
        Connection = new DevicePlan(driver, id, request.Caller) { Name = name, UsesLabels = true };
        Connection.Take(ConnectionCells());
    }

    public PointList List { get; }

    public DevicePlan Connection { get; }

    public static Driver DriverOf(Station station, Request request) =>
        station.Acquisition.Modules.Find(request["driver"]) is { PointList: not null } driver
            ? driver
            : throw new FerruleException($"There is no driver '{FieldText.Shorten(request["driver"])}' with point lists.");

    public static Dictionary<string, string> CellsOf(XElement parent, string tag)
    {
        var cells = new Dictionary<string, string>();
        foreach (var cell in parent.Elements(tag))
        {
            cells[(string?)cell.Attribute("id") ?? ""] = OneLine(cell.Value);
        }

        return cells;
    }

    /// <summary>Makes, records, saves and starts the device, or leaves nothing of it. Returns its tags.</summary>
    public List<string> Add()
    {
        var plan = new PointPlan(station, request.Caller);
        plan.Use(controllerAddress, Connection);
        var addresses = PlanPoints(plan);
        var edits = new TreeEdits(station, request.Caller, "for a new device");
        try
        {
            plan.Apply(edits);
            if (request.Xml.Element("record") is { } recording)
            {
                Record(addresses, recording, edits);
            }

            edits.Save();
            plan.StartControllers();
            return addresses;
        }
        catch (Exception error)
        {
            station.Acquisition.LogIfUnexpected(error);
            var outcome = edits.Undo() is { } failure ? $"Taking it back failed in part: {failure}" : "Nothing was added.";
            throw new FerruleException($"{error.Message} {outcome}", error);
        }
    }

    private static string OneLine(string text) => text.ReplaceLineEndings(" ").Replace('\t', ' ').Trim();

    /// <summary>Fields go to settings as they are, since a password may end in a space and a certificate has lines.</summary>
    private Dictionary<string, string> ConnectionCells()
    {
        var cells = new Dictionary<string, string>();
        foreach (var field in DevicePlan.FieldsOf(List))
        {
            var given = request.Xml.Elements("field").LastOrDefault(each => (string?)each.Attribute("id") == field.Id)?.Value;
            if (field.AppliesTo(cells))
            {
                var isVerbatim = field.IsHidden || Connection.SettingOf(field)?.Declared.Secret == true;
                cells[field.Id] = isVerbatim ? given ?? field.Default : OneLine(given ?? field.Default);
            }
        }

        return cells;
    }

    private List<string> PlanPoints(PointPlan plan)
    {
        var points = request.Xml.Elements("point").ToList();
        if (points.Count is 0 or > MaxPoints)
        {
            throw new FerruleException($"A new device has 1 to {MaxPoints} signals. A tag list can bring more.");
        }

        var taken = Ids.BuiltIn.ToHashSet();
        var addresses = new List<string>();
        foreach (var point in points)
        {
            var name = OneLine((string?)point.Attribute("name") ?? "");
            var id = Ids.Free(Ids.FromName(name, "signal"), taken);
            addresses.Add(List.ValueTagId is { } valueTag
                ? $"{controllerAddress}.{id}.{valueTag}"
                : $"{controllerAddress}.{ParameterId}.{id}");
            try
            {
                plan.Plan(addresses[^1], name, PointCells(point));
            }
            catch (FerruleException error)
            {
                throw new FerruleException($"Signal {addresses.Count}: {error.Message}", error);
            }
        }

        return addresses;
    }

    private Dictionary<string, string> PointCells(XElement point)
    {
        var given = CellsOf(point, "cell");
        var cells = new Dictionary<string, string>();
        foreach (var column in List.FormColumns.Where(each => each.AppliesTo(cells)))
        {
            cells[column.Id] = given.GetValueOrDefault(column.Id, column.Default);
            if (column.IsRequired && cells[column.Id].Length == 0)
            {
                throw new FerruleException($"Fill in {column.Label}.");
            }
        }

        return cells;
    }

    /// <summary>Has every archiver record the tags. The element describes the archiver for a project that has none.</summary>
    private void Record(List<string> addresses, XElement recording, TreeEdits edits)
    {
        var archives = station.Archives;
        station.Security.Demand(request.Caller, archives.Group);
        if (!archives.ValueArchivers.Any())
        {
            AddArchiver(recording, edits);
        }

        var archivers = string.Concat(archives.ValueArchivers.Select(each => $"{each.ArchiverId};"));
        var older = archives.Values.ToHashSet();
        foreach (var address in addresses)
        {
            var tag = station.Acquisition.FindTag(address) ?? throw new FerruleException($"{address} has not appeared.");
            var archive = archives.EnsureArchive(tag);
            if (!older.Contains(archive))
            {
                edits.Added(archives.Values, archive);
            }

            edits.Set(archive, "ArchS", archivers);
        }
    }

    private void AddArchiver(XElement recording, TreeEdits edits)
    {
        var module = station.Archives.Modules.Find((string?)recording.Attribute("module") ?? "")
            ?? throw new FerruleException("The project has no value archiver.");
        var archiver = edits.Added(module.ValueArchivers, module.ValueArchivers.Add((string?)recording.Attribute("id") ?? ""));
        foreach (var (setting, text) in CellsOf(recording, "setting"))
        {
            archiver.SetSetting(setting, text);
        }

        archiver.SetSetting("START", "1");
        archiver.Enable();
    }
}
