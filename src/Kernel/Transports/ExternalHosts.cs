namespace Ferrule.Kernel;

/// <summary>Who may use an external host's entry.</summary>
internal enum HostMode
{
    User,
    System,
    Both,
}

/// <summary>Another station, and the credentials with which this one logs in there.</summary>
internal sealed class ExternalHost
{
    public required string Id { get; set; }

    /// <summary>The user whose entry it is, unless it is the system's alone.</summary>
    public required string Owner { get; set; }

    public HostMode Mode { get; set; } = HostMode.System;

    public string Name { get; set; } = "";

    public string Module { get; set; } = "";

    public string Address { get; set; } = "";

    public string User { get; set; } = "";

    public string Password { get; set; } = "";

    /// <summary>The lines that were made for the address, by lane, if that does not name a transport.</summary>
    public Dictionary<string, OutputTransport> OwnLines { get; } = [];

    public IEnumerable<string> Operators => Mode switch
    {
        HostMode.User => [Owner],
        HostMode.System => [ExternalHosts.System],
        _ => [Owner, ExternalHosts.System],
    };

    public bool IsLike(ExternalHost other) =>
        (Id, Module, Address, User, Password) == (other.Id, other.Module, other.Address, other.User, other.Password);
}

/// <summary>The other stations that this one can send control requests to.</summary>
public sealed class ExternalHosts
{
    /// <summary>The operator of the entries that belong to the station itself.</summary>
    internal const string System = "*";

    private static readonly StoredTable Table = new("CfgExtHosts", "/sub_Transport", "ExtTansp");

    private readonly TransportSubsystem transports;
    private readonly Lock lines = new();
    private ExternalHost[] hosts = [];

    internal ExternalHosts(TransportSubsystem transports) => this.transports = transports;

    /// <summary>The ids of the station's own entries.</summary>
    public IEnumerable<string> Ids => hosts.Where(host => host.Mode != HostMode.User).Select(host => host.Id);

    /// <summary>
    /// Sends a request to a host and turns the element into the reply. An unreachable host throws <see cref="IOException"/>.
    /// </summary>
    /// <param name="hostId">The host's id; with dots, the further hosts through which that one passes the request on.</param>
    /// <param name="request">The request.</param>
    /// <param name="caller">Her own entry is used. The station's own is for its logic and for the group root.</param>
    /// <param name="cancellation">Gives up waiting.</param>
    public ValueTask RequestAsync(string hostId, XElement request, Caller caller, CancellationToken cancellation) =>
        RequestAsync(hostId, lane: "", request, caller, cancellation);

    /// <summary>Each lane has a connection of its own, so that a long transfer does not hold up an urgent request.</summary>
    internal async ValueTask RequestAsync(
        string hostId, string lane, XElement request, Caller caller, CancellationToken cancellation)
    {
        var route = hostId.Split('.', 2);
        var host = Find(route[0], caller);
        var protocol = transports.Station.Protocols.Modules.FirstOrDefault(module => module.ReachesStations)
            ?? throw new FerruleException("No protocol module for talking to other stations is loaded.");

        // Sent as a copy, so that the password is never on an element that goes back to a client.
        var sent = new XElement(request);
        sent.SetAttributeValue("reforwardHost", route.ElementAtOrDefault(1));
        sent.SetAttributeValue("rqUser", host.User);
        sent.SetAttributeValue("rqPass", host.Password);
        var (line, unit) = LineTo(host, lane);
        sent.SetAttributeValue("rqUnit", unit);
        await protocol.RequestAsync(sent, line, cancellation);
        sent.SetAttributeValue("pHash", null);
        request.ReplaceAll(sent.Attributes(), sent.Nodes());
    }

    internal void Load()
    {
        var loaded = new List<ExternalHost>();
        var rows = transports.Station.Storage.ReadEverywhere(Table, []).DistinctBy(row => (row["OP_USER"], row["ID"]));
        foreach (var host in rows.Select(FromRow).OrderBy(each => each.Mode))
        {
            // The table has a row for each operator, and the page one for a user's and the system's that are alike.
            if (host.Mode == HostMode.System && loaded.Find(each => each.Mode == HostMode.User && each.IsLike(host)) is { } twin)
            {
                twin.Mode = HostMode.Both;
            }
            else
            {
                loaded.Add(host);
            }
        }

        CloseLines();
        hosts = [.. loaded];
    }

    internal void Save(StorageChanges changes)
    {
        var wanted = hosts.SelectMany(host => host.Operators.Select(user => (User: user, Host: host))).ToList();
        foreach (var row in transports.ReadRows(Table).Concat(transports.Station.Storage.ReadEverywhere(Table, [])))
        {
            if (!wanted.Exists(each => each.User == row["OP_USER"] && each.Host.Id == row["ID"]))
            {
                changes.Delete(Table, Cell.Key("OP_USER", row["OP_USER"] ?? ""), Cell.Key("ID", row["ID"] ?? ""));
            }
        }

        wanted.ForEach(each => changes.Put(
            Table,
            Cell.Key("OP_USER", each.User),
            Cell.Key("ID", each.Host.Id),
            new Cell("NAME", each.Host.Name),
            new Cell("TRANSP", each.Host.Module),
            new Cell("ADDR", each.Host.Address),
            new Cell("USER", each.Host.User),
            new Cell("PASS", each.Host.Password)));
    }

    internal void CloseLines()
    {
        foreach (var host in hosts)
        {
            CloseLines(host);
        }
    }

    /// <summary>The hosts that a user's requests can be passed on to.</summary>
    internal IEnumerable<XElement> ListFor(Caller caller)
    {
        var mayShare = transports.Station.Security.Allows(caller, SecuritySubsystem.Root);
        return hosts.Where(host => host.Operators.Any(user => user == System ? mayShare : user == caller.User))
            .DistinctBy(host => host.Id)
            .Select(host => new XElement("el", new XAttribute("id", host.Id), host.Name.Length > 0 ? host.Name : host.Id));
    }

    internal TableField<ExternalHost> Describe() =>
        new TableField<ExternalHost>("/sub/ehost", "External hosts", () => hosts)
        {
            Key = "id",
            Private = true,
            Help = "The address is one that the transport module takes, or the id of one of its output transports. "
                + "Station 7 on a shared line has #7 after it.",
            Add = AddHost,
            Delete = index => Change(hosts[index], () => hosts = [.. hosts[..index], .. hosts[(index + 1)..]]),
        }
            .Column("id", "Id", host => host.Id, (host, id) => Change(host, () => host.Id = CheckedId(host, id)))
            .Column("name", "Name", host => host.Name, (host, name) => Change(host, () => host.Name = name))
            .Column("transp", "Transport", host => host.Module, (host, module) => Change(host, () => host.Module = module),
                column => column with { Choices = () => transports.ModuleChoices })
            .Column("addr", "Address", host => host.Address, (host, address) => Change(host, () => host.Address = address))
            .Column("user", "User", host => host.User, (host, user) => Change(host, () => host.User = user))
            .Column("pass", "Password", host => host.Password, (host, password) => Change(host, () => host.Password = password),
                column => column with { Secret = true })
            .Column("mode", "For", host => host.Mode, (host, mode) => Change(host, () => host.Mode = mode))
            .Column("owner", "Local user", host => host.Owner, (host, owner) => Change(host, () => host.Owner = owner));

    private static ExternalHost FromRow(Row row)
    {
        var isSystems = row["OP_USER"] is null or "" or System;
        return new ExternalHost
        {
            Id = row["ID"] ?? "",
            Owner = isSystems ? SecuritySubsystem.Root : row["OP_USER"]!,
            Mode = isSystems ? HostMode.System : HostMode.User,
            Name = row["NAME"] ?? "",
            Module = row["TRANSP"] ?? "",
            Address = row["ADDR"] ?? "",
            User = row["USER"] ?? "",
            Password = row["PASS"] ?? "",
        };
    }

    private void AddHost()
    {
        var id = Enumerable.Range(1, hosts.Length + 1).Select(number => $"host{number}")
            .First(each => !Array.Exists(hosts, host => host.Id == each));
        hosts = [.. hosts, new ExternalHost { Id = id, Owner = SecuritySubsystem.Root }];
        transports.MarkModified();
    }

    private string CheckedId(ExternalHost host, string id) =>
        id.Length > 0 && id.All(c => char.IsLetterOrDigit(c) || c is '_' or '-')
        && !Array.Exists(hosts, other => other != host && other.Id == id && other.Operators.Intersect(host.Operators).Any())
            ? id
            : throw new FerruleException("A host's id has letters, digits, _ and - only, and is not another's.");

    private void Change(ExternalHost host, Action change)
    {
        lock (lines)
        {
            change();
        }

        CloseLines(host);
        transports.MarkModified();
    }

    private void CloseLines(ExternalHost host)
    {
        List<OutputTransport> open;
        lock (lines)
        {
            open = [.. host.OwnLines.Values];
            host.OwnLines.Clear();
        }

        open.ForEach(line => line.Disable());
    }

    private ExternalHost Find(string id, Caller caller)
    {
        // The other station would act with the rights of the entry's user.
        SecuritySubsystem.DemandNotViewOnly(caller);
        var named = Array.FindAll(hosts, host => host.Id == id);
        var own = caller.IsAutomatic
            ? null
            : Array.Find(named, host => host.Mode != HostMode.System && host.Owner == caller.User);
        if (own is not null)
        {
            return own;
        }

        var shared = Array.Find(named, host => host.Mode != HostMode.User)
            ?? throw new FerruleException($"There is no external host '{FieldText.Shorten(id)}' for {caller.User}.");
        transports.Station.Security.Demand(caller, SecuritySubsystem.Root);
        return shared;
    }

    /// <summary>The transport, and the number of the host if it shares the line with others.</summary>
    private (OutputTransport Line, string? Unit) LineTo(ExternalHost host, string lane)
    {
        lock (lines)
        {
            var outputs = transports.Modules.Find(host.Module)?.Outputs
                ?? throw new FerruleException(
                    $"Host '{host.Id}' needs the transport module '{host.Module}', which is not loaded.");
            var parts = host.Address.Split('#', 2);
            if (outputs.Find(parts[0]) is { } named)
            {
                return (named, parts.ElementAtOrDefault(1));
            }

            // The line is not listed in the tree, and has to be made anew when its module has been replaced.
            if (host.OwnLines.GetValueOrDefault(lane)?.Branch != outputs)
            {
                var line = (OutputTransport)outputs.Make($"host_{host.Id}", outputs.Kinds[0]);
                line.Address = parts[0];
                host.OwnLines[lane] = line;
            }

            return (host.OwnLines[lane], parts.ElementAtOrDefault(1));
        }
    }
}
