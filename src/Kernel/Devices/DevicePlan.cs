namespace Ferrule.Kernel;

/// <summary>The connection of one controller: checked against it if it exists, and otherwise made, with its transport.</summary>
internal sealed class DevicePlan(Driver driver, string id, Caller caller)
{
    public const string TransportField = "Transport";
    public const string HostField = "DeviceHost";
    public const string PortField = "DevicePort";
    public const string TransportSetting = "ADDR";

    private readonly Station station = driver.Station;
    private readonly PointList list = driver.PointList!;
    private readonly Controller? existing = driver.Controllers.Find(id);
    private readonly Controller draft = (Controller)driver.Controllers.Make(id, driver.Controllers.Kinds[0]);
    private readonly Dictionary<string, string> values = [];

    /// <summary>The name of the nodes that are made.</summary>
    public string Name { get; set; } = "";

    /// <summary>Whether errors name a field as a form does, rather than by its heading.</summary>
    public bool UsesLabels { get; init; }

    public bool IsNew => existing is null;

    private IReadOnlyList<PointColumn> Fields { get; } = FieldsOf(driver.PointList!);

    public static IReadOnlyList<PointColumn> FieldsOf(PointList list)
    {
        if (list.DefaultPort is not { } port)
        {
            return list.ConnectionFields;
        }

        var isNewLine = $"{TransportField}=";
        return
        [
            new(TransportField, "Line") { Setting = TransportSetting },
            new(HostField, "Host") { Help = "192.168.1.10", OnlyIf = isNewLine },
            new(PortField, "Port") { Default = port.ToString(CultureInfo.InvariantCulture), OnlyIf = isNewLine },
            .. list.ConnectionFields,
        ];
    }

    public Setting? SettingOf(PointColumn field) => draft.Settings.FirstOrDefault(each => each.Column == field.Setting);

    /// <summary>Takes the fields of one row. They must agree with the controller, and with those of earlier rows.</summary>
    public void Take(IReadOnlyDictionary<string, string> cells)
    {
        foreach (var field in Fields)
        {
            if (cells.GetValueOrDefault(field.Id) is { Length: > 0 } given)
            {
                Take(field, given);
            }
        }

        if (IsNew)
        {
            CheckComplete();
        }
        else if (values.ContainsKey(HostField))
        {
            CheckSameLine();
        }
    }

    /// <summary>The device without a place in the tree. Disable a transport that is new when it has served.</summary>
    public DeviceDraft MakeDraft(out bool hasNewTransport)
    {
        hasNewTransport = values.ContainsKey(HostField);
        if (!hasNewTransport)
        {
            return new DeviceDraft(draft, station.Transports.FindOutput(values.GetValueOrDefault(TransportField, "")));
        }

        var (module, address) = NewTransport();
        var transport = (OutputTransport)module.Outputs.Make(id, module.Outputs.Kinds[0]);
        transport.Address = address;
        return new DeviceDraft(draft, transport);
    }

    /// <summary>Adds the controller, enabled but not started.</summary>
    public void Create(TreeEdits edits)
    {
        var transport = values.ContainsKey(HostField) ? CreateTransport(edits) : null;
        var controller = edits.Added(driver.Controllers, driver.Controllers.Add(id));
        foreach (var field in Fields.Where(each => each.Setting is not null && values.ContainsKey(each.Id)))
        {
            controller.SetSetting(field.Setting!, values[field.Id]);
        }

        if (transport is not null)
        {
            controller.SetSetting(TransportSetting, transport.TransportId);
        }

        controller.SetSetting("NAME", Name);
        controller.SetSetting("ENABLE", "1");
        controller.SetSetting("START", "1");
        if (controller.Check().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }

        controller.Enable();
    }

    public void Start() => driver.Controllers.Find(id)!.Start();

    private static string Quoted(string text) => $"'{FieldText.Shorten(text)}'";

    private OutputTransport CreateTransport(TreeEdits edits)
    {
        var (module, address) = NewTransport();
        var free = Ids.Free(id, module.Outputs.Select(each => each.Id).ToHashSet(StringComparer.OrdinalIgnoreCase));
        var transport = edits.Added(module.Outputs, module.Outputs.Add(free));
        transport.SetSetting("NAME", Name);
        transport.SetSetting("ADDR", address);
        return transport;
    }

    private void Take(PointColumn field, string given)
    {
        var setting = SettingOf(field);
        var known = existing is not null && setting is not null ? setting.Read(existing) : values.GetValueOrDefault(field.Id);
        var isSecret = setting is { Declared.Secret: true } or { Declared.SecretPart: > 0 };

        // A secret is not compared, or a dry run would tell whether a guess is right.
        if (given == known || (isSecret && !IsNew))
        {
            return;
        }

        try
        {
            var text = Normalise(field, setting, given);
            if (known is not null && text != known)
            {
                throw new FerruleException(isSecret
                    ? $"the controller {id} has another."
                    : $"the controller {id} has '{known}', not {Quoted(given)}.");
            }

            values[field.Id] = text;
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{NameOf(field.Id)}: {error.Message}", error);
        }
    }

    private string Normalise(PointColumn field, Setting? setting, string given)
    {
        if (field.Id == TransportField && station.Transports.FindOutput(given) is null)
        {
            var known = string.Join(", ", station.Transports.OutputChoices.Select(each => each.Id));
            throw new FerruleException($"{Quoted(given)} is not an output transport. The station has: {known}.");
        }

        if (setting is not null)
        {
            given = IdOfChoice(setting, given);
            draft.OnSettingChanging(setting.Column, given);
            if (setting.Write(draft, given) is not null)
            {
                throw new FerruleException(
                    $"{Quoted(given)} is not from {(Value)setting.Declared.Min} to {(Value)setting.Declared.Max}.");
            }

            return setting.Read(draft);
        }

        return field.Id switch
        {
            HostField => CheckedHost(given),
            PortField => Numbers.ToInteger(given, 1, ushort.MaxValue).ToString(CultureInfo.InvariantCulture),
            _ => given,
        };
    }

    /// <summary>People write a choice as pages and manuals name it, such as SignAndEncrypt, and seldom know its number.</summary>
    private static string IdOfChoice(Setting setting, string given)
    {
        static string Plain(string? text) => (text ?? "").Replace(" ", "").ToUpperInvariant();

        var choices = setting.Choices ?? [];
        if (Array.Exists(choices, each => Plain(each.Id) == Plain(given)))
        {
            return given;
        }

        return Array.Find(choices, each => Plain(each.Label) == Plain(given)).Id ?? given;
    }

    private static string CheckedHost(string host) => Uri.CheckHostName(host) switch
    {
        UriHostNameType.IPv6 => $"[{host.Trim('[', ']')}]",
        UriHostNameType.IPv4 => string.Join('.', host.Split('.').Select(WithoutLeadingZeros)),
        UriHostNameType.Unknown => throw new FerruleException($"{Quoted(host)} is not a host's name or address."),
        _ => host,
    };

    // Panels show 192.168.001.010, which the system would read as octal, and so reach another device.
    private static string WithoutLeadingZeros(string part) =>
        part.All(char.IsAsciiDigit) ? part.TrimStart('0').PadLeft(1, '0') : part;

    private void CheckComplete()
    {
        var hasHost = values.ContainsKey(HostField);
        if (list.DefaultPort is not null && hasHost == values.ContainsKey(TransportField))
        {
            var (line, host) = (NameOf(TransportField), NameOf(HostField));
            throw hasHost ? new FerruleException($"Give {line} or {host}, not both.") : Missing($"{line} or {host}");
        }

        if (Fields.FirstOrDefault(each => each.IsRequired && each.AppliesTo(values) && !values.ContainsKey(each.Id)) is { } empty)
        {
            throw Missing(NameOf(empty.Id));
        }

        if (hasHost)
        {
            station.Security.Demand(caller, NewTransport().Module.Group);
        }
    }

    private FerruleException Missing(string what) => new(UsesLabels
        ? $"Fill in {what}."
        : $"There is no controller {driver.Id}.{id}. To have it made, fill a column {what}.");

    private void CheckSameLine()
    {
        var line = station.Transports.FindOutput(existing!.GetSetting(TransportSetting) ?? "");
        var wanted = NewTransport().Address;
        if (line?.Address != wanted)
        {
            throw new FerruleException($"{NameOf(HostField)}: the controller {id} does not have a line to {wanted}.");
        }
    }

    private (TransportModule Module, string Address) NewTransport()
    {
        var port = values.GetValueOrDefault(PortField) ?? list.DefaultPort!.Value.ToString(CultureInfo.InvariantCulture);
        var (moduleId, address) = list.TransportFor($"{values[HostField]}:{port}", values);
        var module = station.Transports.Modules.Find(moduleId)
            ?? throw new FerruleException($"The station has not loaded Transport.{moduleId}.");
        return (module, address);
    }

    private string NameOf(string fieldId) => UsesLabels ? Fields.First(each => each.Id == fieldId).Label : fieldId;
}
