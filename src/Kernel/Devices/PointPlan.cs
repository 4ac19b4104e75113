namespace Ferrule.Kernel;

/// <summary>
/// The points that tags have and are to have, for every driver with a <see cref="PointList"/>. Planning checks and changes
/// nothing; applying makes the transports, controllers and parameters that are missing. A plan serves once.
/// </summary>
/// <param name="station">The station.</param>
/// <param name="caller">Who is checked for the right to add a transport.</param>
public sealed class PointPlan(Station station, Caller caller)
{
    private readonly Dictionary<Parameter, Dictionary<string, PointRow>?> present = [];
    private readonly Dictionary<string, OrderedDictionary<string, PointRow>> wanted = [];
    private readonly Dictionary<string, DevicePlan> devices = [];
    private readonly Dictionary<string, string> spellings = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The addresses of all tags that are points, including those that are disabled.</summary>
    public IEnumerable<string> Addresses => station.Acquisition.Parameters
        .SelectMany(parameter => (PointsOf(parameter) ?? []).Keys.Select(id => $"{parameter.Address}.{id}"));

    /// <summary>Whether applying the plan would add or change a point.</summary>
    internal bool ChangesPoints => wanted.Count > 0;

    /// <summary>A driver's fields of a connection, after those of its transport if it has one.</summary>
    public static IReadOnlyList<PointColumn> ConnectionFieldsOf(PointList list) => DevicePlan.FieldsOf(list);

    /// <summary>The point that a tag has now, and its controller; null if it has none.</summary>
    public (PointRow Point, Controller Controller)? Find(string address)
    {
        var dot = address.LastIndexOf('.');
        if (dot < 0 || station.Acquisition.FindParameter(address.AsSpan(0, dot)) is not { } parameter)
        {
            return null;
        }

        return PointsOf(parameter)?.GetValueOrDefault(address[(dot + 1)..]) is { } point ? (point, parameter.Controller) : null;
    }

    /// <summary>Whether a planned tag will be there, which it is not while anything above it is disabled.</summary>
    public bool WillExist(string address)
    {
        for (var owner = OwnerOf(address); owner.Count(c => c == '.') > 1; owner = OwnerOf(owner))
        {
            if (station.Acquisition.FindParameter(owner) is { } parameter)
            {
                return parameter.IsEnabled;
            }
        }

        return DriverOf(address).Controllers.Find(address.Split('.')[1])?.IsEnabled != false;
    }

    /// <summary>Checks a point and its connection, and returns the point as it will be.</summary>
    /// <param name="address">The tag: <c>Module.controller.parameter.id</c>.</param>
    /// <param name="name">The tag's name.</param>
    /// <param name="cells">Its columns and, for a controller that is to be made, the fields of the connection.</param>
    /// <exception cref="FerruleException">Something is wrong. The message names it.</exception>
    public PointRow Plan(string address, string name, IReadOnlyDictionary<string, string> cells)
    {
        var driver = DriverOf(address);
        var ids = address.Split('.');
        var old = Find(address)?.Point;
        var point = driver.PointList!.Check(new PointRow(ids[^1], name, cells), old);
        if (old is null)
        {
            CheckIds(driver, ids);
        }

        var key = $"{driver.Id}.{ids[1]}";
        var device = devices.GetValueOrDefault(key) ?? new DevicePlan(driver, ids[1], caller);
        device.Take(cells);
        devices[key] = device;
        if (old is null || old.Name != point.Name || point.Cells.Keys.Union(old.Cells.Keys).Any(each => old[each] != point[each]))
        {
            wanted.TryAdd(OwnerOf(address), []);
            wanted[OwnerOf(address)][point.Id] = point;
        }

        return point;
    }

    /// <summary>Makes the planned changes. New controllers are enabled, but send nothing yet.</summary>
    public void Apply(TreeEdits edits)
    {
        foreach (var device in devices.Values.Where(each => each.IsNew))
        {
            device.Create(edits);
        }

        // An owner comes before the parameters inside it, as it may need its own points before it can be enabled.
        foreach (var (address, points) in wanted.OrderBy(each => each.Key.Count(c => c == '.')))
        {
            if (station.Acquisition.FindParameter(address) is { } parameter)
            {
                edits.SetTogether(parameter, [.. DriverOf(address).PointList!.Write(parameter, [.. points.Values])]);
            }
            else
            {
                AddParameter(address, [.. points.Values], edits);
            }
        }
    }

    /// <summary>Starts the controllers that <see cref="Apply"/> has made.</summary>
    public void StartControllers()
    {
        foreach (var device in devices.Values.Where(each => each.IsNew))
        {
            device.Start();
        }
    }

    /// <summary>Gives the plan a connection that a form has filled in.</summary>
    internal void Use(string controllerAddress, DevicePlan device) => devices[controllerAddress] = device;

    private static string OwnerOf(string address) => address[..address.LastIndexOf('.')];

    private Driver DriverOf(string address) =>
        station.Acquisition.Modules.Find(address.Split('.')[0]) is { PointList: not null } driver
            ? driver
            : throw new FerruleException($"{FieldText.Shorten(address)} is not of a driver that has point lists.");

    private Dictionary<string, PointRow>? PointsOf(Parameter parameter)
    {
        if (!present.TryGetValue(parameter, out var points))
        {
            var rows = ((Driver)parameter.Controller.Parent!).PointList?.Read(parameter);
            points = rows?.DistinctBy(row => row.Id).ToDictionary(row => row.Id);
            present[parameter] = points;
        }

        return points;
    }

    private void CheckIds(Driver driver, string[] ids)
    {
        var valueTag = driver.PointList!.ValueTagId;
        if (ids.Length < 4 || (valueTag is not null && ids[^1] != valueTag))
        {
            throw new FerruleException($"A point's tag is {driver.Id}.<controller>.<parameter>.{valueTag ?? "<id>"}.");
        }

        if (Array.Find(ids, id => !IsFit(id)) is { } unfit)
        {
            throw new FerruleException($"'{FieldText.Shorten(unfit)}' cannot be an id, which has up to {Branch.MaxIdLength} "
                + "letters, digits and underscores.");
        }

        var address = string.Join('.', ids);
        var parameter = station.Acquisition.FindParameter(OwnerOf(address));
        if (Ids.BuiltIn.Contains(ids[^1]) || (parameter is not null && PointsOf(parameter) is null))
        {
            throw new FerruleException($"{address} cannot be a point: it is built in, or belongs to a template or the like.");
        }

        CheckCase(driver, OwnerOf(address));

        static bool IsFit(string id) =>
            id.Length is > 0 and <= Branch.MaxIdLength && id.All(c => c == '_' || char.IsLetterOrDigit(c));
    }

    private void CheckCase(Driver driver, string parameterAddress)
    {
        if (spellings.Count == 0)
        {
            var controllers = station.Acquisition.Controllers.Select(each => each.Address);
            foreach (var each in controllers.Concat(station.Acquisition.Parameters.Select(each => each.Address)))
            {
                spellings[each] = each;
            }
        }

        for (var owner = parameterAddress; owner != driver.Id; owner = OwnerOf(owner))
        {
            if (!spellings.TryAdd(owner, owner) && spellings[owner] != owner)
            {
                throw new FerruleException($"{owner} differs from {spellings[owner]} only in case.");
            }
        }
    }

    private Parameter AddParameter(string address, IReadOnlyList<PointRow> points, TreeEdits edits)
    {
        var ids = address.Split('.');
        var driver = DriverOf(address);
        var list = driver.PointList!;
        var controller = driver.Controllers.Find(ids[1])
            ?? throw new FerruleException($"The controller {ids[1]} has been removed.");
        Parameter? owner = null;
        if (ids.Length > 3)
        {
            owner = station.Acquisition.FindParameter(OwnerOf(address)) ?? AddParameter(OwnerOf(address), [], edits);
        }

        var branch = owner?.Parameters ?? controller.Parameters;
        var parameter = edits.Added(branch, controller.AddParameter(ids[^1], list.ParameterType, owner));
        foreach (var (setting, text) in points.Count == 0 ? [] : list.Write(parameter, points).ToList())
        {
            parameter.SetSetting(setting, text);
        }

        parameter.SetSetting("EN", "1");
        if (owner?.IsEnabled ?? controller.IsEnabled)
        {
            parameter.Enable();
        }

        return parameter;
    }
}
