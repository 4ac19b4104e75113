namespace Ferrule.Modules.Exchange;

/// <summary>
/// The ModBus registers that tags have and are to have, seen through the settings of controllers and parameters.
/// </summary>
internal sealed class RegisterPlan(Station station)
{
    private const string Module = "ModBus";
    private const string Column = "ATTR_LS";
    private const int MaxId = 100;

    private readonly Dictionary<Parameter, Dictionary<string, RegisterLine>> present = [];
    private readonly Dictionary<string, OrderedDictionary<string, RegisterLine>> wanted = [];
    private readonly Dictionary<string, Dictionary<string, string>> newControllers = [];
    private readonly Dictionary<string, string> spellings = new(StringComparer.OrdinalIgnoreCase);

    private Driver? Driver => station.Acquisition.Modules.Find(Module);

    public IEnumerable<string> Addresses() => station.Acquisition.Parameters
        .SelectMany(parameter => LinesOf(parameter).Keys.Select(id => $"{parameter.Address}.{id}"));

    public (RegisterLine? Line, Controller? Controller) Find(string address) =>
        station.Acquisition.FindParameter(Owner(address)) is { } parameter
        && LinesOf(parameter).GetValueOrDefault(address[(Owner(address).Length + 1)..]) is { } line
            ? (line, parameter.Controller)
            : default;

    /// <summary>Whether a tag that has a register will be there, which it is not while anything above it is disabled.</summary>
    public bool WillExist(string address)
    {
        for (var owner = Owner(address); owner.Count(c => c == '.') > 1; owner = Owner(owner))
        {
            if (station.Acquisition.FindParameter(owner) is { } parameter)
            {
                return parameter.IsEnabled;
            }
        }

        return Driver?.Controllers.Find(address.Split('.')[1])?.IsEnabled != false;
    }

    public (RegisterLine? Old, RegisterLine Wanted) Plan(string address, Func<string, string?> cell)
    {
        var (ids, old) = (address.Split('.'), Find(address).Line);
        if (ids[0] != Module || Driver is null)
        {
            throw new FerruleException(Driver is null
                ? "The station has not loaded DAQ.ModBus."
                : "Only a tag such as ModBus.<controller>.<parameter>.<id> can have a register.");
        }

        // A line that stands as it is has to pass, even if its parameter complains of it.
        var register = cell(TagColumns.Register) == old?.Register
            ? old!.Register
            : RegisterLine.RegisterOf(
                cell(TagColumns.Register)!, cell(TagColumns.RegisterType) ?? "", cell(TagColumns.Access) ?? "");
        var line = new RegisterLine(register, ids[^1], cell(TagColumns.Label) ?? old?.Label ?? cell("Description") ?? "");
        if (old is null)
        {
            CheckIds(ids);
        }

        PlanController(ids[1], cell);
        if (line != old)
        {
            wanted.TryAdd(Owner(address), []);
            wanted[Owner(address)][line.Id] = line;
        }

        return (old, line);
    }

    public void Apply(TreeEdits edits)
    {
        foreach (var (id, settings) in newControllers)
        {
            var controller = edits.Added(Driver!.Controllers, Driver.Controllers.Add(id));
            foreach (var (column, text) in settings.Append(new("ENABLE", "1")).Append(new("START", "1")))
            {
                controller.SetSetting(column, text);
            }

            controller.Enable();
        }

        foreach (var (address, lines) in wanted)
        {
            // Comments and other lines stay where they are.
            var parameter = Ensure(address, edits);
            var kept = parameter.GetSetting(Column)!.Split('\n', StringSplitOptions.TrimEntries).Select(text =>
                RegisterLine.Parse(text) is { } old && lines.Remove(old.Id, out var line) ? line.ToString() : text).ToList();
            edits.Set(parameter, Column, $"{string.Join('\n', kept).Trim()}\n{string.Join('\n', lines.Values)}".Trim());
        }
    }

    /// <summary>Nothing is sent to a new device until the import stands.</summary>
    public void StartControllers()
    {
        foreach (var id in newControllers.Keys)
        {
            Driver!.Controllers.Find(id)!.Start();
        }
    }

    private static string Owner(string address) => address[..address.LastIndexOf('.')];

    private Dictionary<string, RegisterLine> LinesOf(Parameter parameter) =>
        present.GetValueOrDefault(parameter) ?? (present[parameter] =
        (parameter.Controller.Parent == Driver ? parameter.GetSetting(Column) ?? "" : "").Split('\n')
            .Select(RegisterLine.Parse).OfType<RegisterLine>().DistinctBy(line => line.Id).ToDictionary(line => line.Id));

    private void CheckIds(string[] ids)
    {
        if (Array.Find(ids, id => id.Length > MaxId || !id.All(c => c == '_' || char.IsLetterOrDigit(c))) is { } unfit)
        {
            throw new FerruleException(
                $"{Outcome.Quoted(unfit)} cannot be an id, which has up to {MaxId} letters, digits and underscores.");
        }

        var (address, owner) = (string.Join('.', ids), string.Join('.', ids[..^1]));
        if (ids[^1] is "SHIFR" or "NAME" or "DESCR" or "err"
            || (station.Acquisition.FindParameter(owner) is { } parameter && parameter.GetSetting(Column) is null))
        {
            throw new FerruleException($"{address} cannot have a register: it is built in, or belongs to a template.");
        }

        if (spellings.Count == 0)
        {
            foreach (var each in Driver!.Controllers.Select(each => each.Address)
                .Concat(station.Acquisition.Parameters.Select(each => each.Address)))
            {
                spellings[each] = each;
            }
        }

        for (; owner != Module; owner = Owner(owner))
        {
            if (!spellings.TryAdd(owner, owner) && spellings[owner] != owner)
            {
                throw new FerruleException($"{owner} differs from {spellings[owner]} only in case.");
            }
        }
    }

    private void PlanController(string id, Func<string, string?> cell)
    {
        var controller = Driver!.Controllers.Find(id);
        var settings = newControllers.GetValueOrDefault(id) ?? [];
        foreach (var (column, setting) in TagColumns.Device)
        {
            var (given, known) = (cell(column) ?? "", controller?.GetSetting(setting) ?? settings.GetValueOrDefault(setting));
            if (given.Length == 0 || given == known)
            {
                continue;
            }

            var isValid = setting switch
            {
                "ADDR" => station.Transports.FindOutput(given) is not null,
                "NODE" => byte.TryParse(given, NumberStyles.None, CultureInfo.InvariantCulture, out _),
                _ => given is "TCP" or "RTU" or "ASCII",
            };
            settings[setting] = known is not null ? throw new FerruleException(
                $"{column}: the controller {id} has '{known}', not {Outcome.Quoted(given)}.")
                : isValid ? given
                : throw new FerruleException($"{column}: {Outcome.Quoted(given)} is not " + setting switch
                {
                    "ADDR" =>
                        $"an output transport. The station has: "
                        + $"{string.Join(", ", station.Transports.OutputChoices.Select(each => each.Id))}.",
                    "NODE" => "a unit from 0 to 255.",
                    _ => "TCP, RTU or ASCII.",
                });
        }

        if (controller is null)
        {
            newControllers[id] = settings.ContainsKey("ADDR")
                ? settings
                : throw new FerruleException(
                    $"There is no controller {Module}.{id}. To have it made, name its line in a column Transport.");
        }
    }

    private Parameter Ensure(string address, TreeEdits edits)
    {
        if (station.Acquisition.FindParameter(address) is { } found)
        {
            return found;
        }

        var ids = address.Split('.');
        var controller = Driver!.Controllers.Find(ids[1])
            ?? throw new FerruleException($"The controller {ids[1]} has been removed.");
        var owner = ids.Length > 3 ? Ensure(Owner(address), edits) : null;
        var parameter = edits.Added(owner?.Parameters ?? controller.Parameters, controller.AddParameter(ids[^1], "std", owner));
        parameter.SetSetting("EN", "1");
        if (owner?.IsEnabled ?? controller.IsEnabled)
        {
            parameter.Enable();
        }

        return parameter;
    }
}
