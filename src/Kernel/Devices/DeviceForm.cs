namespace Ferrule.Kernel;

/// <summary>A device as a request describes it: a driver, a name, the fields of its connection, and its points.</summary>
internal sealed class DeviceForm
{
    private const string ParameterId = "io";
    private const int MaxPoints = 10_000;

    private readonly Station station;
    private readonly Request request;
    private readonly string controllerAddress;

    /// <param name="station">The station.</param>
    /// <param name="request">The form.</param>
    /// <param name="existingId">The controller that the form has to agree with; null for a new one.</param>
    public DeviceForm(Station station, Request request, string? existingId = null)
    {
        this.station = station;
        this.request = request;
        var driver = DriverOf(station, request);
        var name = OneLine(request["name"]);
        var taken = driver.Controllers.Select(each => each.Id).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var id = existingId ?? Ids.Free(Ids.FromName(name, "device"), taken);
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

    /// <summary>
    /// Makes, records, saves and starts the device, or leaves nothing of it. Returns its tags. A form that is sent again, because
    /// the reply was lost, gets those of the device that it has made already.
    /// </summary>
    public List<string> Add()
    {
        if (FindEarlier() is { } earlier)
        {
            return earlier.ListExistingTags();
        }

        var plan = new PointPlan(station, request.Caller);
        plan.Use(controllerAddress, Connection);
        var addresses = PlanPoints(plan);
        var edits = new TreeEdits(station, request.Caller, "for a new device");
        try
        {
            plan.Apply(edits);
            if (request.Xml.Element("record") is { } recording)
            {
                station.Security.Demand(request.Caller, station.Archives.Group);
                new RecordingSetup(station, request.Caller, edits).Record(addresses, recording);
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

    /// <summary>The form as it applies to a controller that has its name and its connection, if there is one.</summary>
    private DeviceForm? FindEarlier()
    {
        var controllers = DriverOf(station, request).Controllers;
        foreach (var controller in controllers.Where(each => each.Name == Connection.Name && !each.IsNew))
        {
            try
            {
                return new DeviceForm(station, request, controller.Id);
            }
            catch (FerruleException)
            {
                // It is another device of the same name.
            }
        }

        return null;
    }

    private List<string> ListExistingTags()
    {
        var plan = new PointPlan(station, request.Caller);
        plan.Use(controllerAddress, Connection);
        var addresses = PlanPoints(plan);
        if (plan.ChangesPoints)
        {
            throw new FerruleException(
                $"{controllerAddress} has this name and this connection already, with other signals. "
                + "Change its signals in the configurator, or choose another name.");
        }

        return addresses;
    }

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
}
