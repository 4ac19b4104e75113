namespace Ferrule.Modules.Adam;

/// <summary>Channels in tag lists, by their masks, and on forms, by a command of the catalogue.</summary>
internal sealed class AdamPointList(AdamDriver driver) : PointList
{
    private const string RequestColumn = "RequestMask";
    private const string ReplyColumn = "ReplyMask";
    private const string Checksum = "Checksum";
    private const string Command = "Command";
    private const string Address = "Address";
    private const string Number = "Number";

    public override IReadOnlyList<PointColumn> Columns { get; } =
        [new(RequestColumn, "Request"), new(ReplyColumn, "Reply"), new(Checksum, "Checksum")];

    public override IReadOnlyList<PointColumn> FormColumns =>
    [
        new(Command, "Type and command")
        {
            Default = "4017: Read input n",
            Choices = string.Join(';', driver.Commands.Select(each => each.Id).Where(id => !id.AsSpan().ContainsAny(';', '='))),
        },
        new(Address, "Address") { Default = "01", IsRequired = true },
        new(Number, "n") { Default = "0", IsRequired = true },
        new(Checksum, "Checksum") { Default = "0", IsSwitch = true },
    ];

    public override IReadOnlyList<PointColumn> ConnectionFields => [];

    /// <summary>Where serial device servers usually offer their first port.</summary>
    public override int? DefaultPort => 4001;

    public override string ValueTagId => "value";

    public override string Hint => "A module's address is hexadecimal, and n is the input or output that the command names.";

    public override (string Module, string Address) TransportFor(string endpoint, IReadOnlyDictionary<string, string> fields) =>
        ("Sockets", $"TCP:{endpoint}");

    public override PointRow Check(PointRow row, PointRow? present)
    {
        var (request, reply) = row[RequestColumn].Length > 0
            ? (RequestMask.Parse(row[RequestColumn]), ReplyMask.Parse(Cell(ReplyColumn)))
            : MasksOfCommand(row);
        if (reply.Text.Length == 0)
        {
            throw new FerruleException($"A channel needs a {ReplyColumn}.");
        }

        var hasChecksum = Cell(Checksum).ToLowerInvariant() switch
        {
            "" or "0" or "no" or "false" => "0",
            "1" or "yes" or "true" => "1",
            _ => throw new FerruleException($"{Checksum} is 0 or 1."),
        };
        return RowOf(row.Name, request.Text, reply.Text, hasChecksum);

        string Cell(string column) => row.Cells.GetValueOrDefault(column) ?? present?[column] ?? "";
    }

    public override IReadOnlyDictionary<string, string> SuggestNext(PointRow last) => new Dictionary<string, string>(last.Cells)
    {
        [Number] = Math.Min(NumberOf(last) + 1, CommandOf(last).HighestParameter).ToString(CultureInfo.InvariantCulture),
    };

    public override IReadOnlyList<PointRow> Read(Parameter parameter)
    {
        var exchange = ((Channel)parameter).Second;
        var name = parameter.GetSetting("NAME")!;
        return exchange.Request.Text.Length == 0
            ? []
            : [RowOf(name, exchange.Request.Text, exchange.Reply.Text, exchange.HasChecksum ? "1" : "0")];
    }

    public override IEnumerable<(string Setting, string Text)> Write(Parameter parameter, IReadOnlyList<PointRow> points)
    {
        var point = points[0];
        yield return ("NAME", point.Name);
        yield return ("REQ2", point[RequestColumn]);
        yield return ("REP2", point[ReplyColumn]);
        yield return ("CRC2", point[Checksum]);
        if (((Channel)parameter).IsInput && RequestMask.Parse(point[RequestColumn]).CarriesValue)
        {
            yield return ("FUNC", "EXT");
        }
    }

    /// <summary>A line has no device of its own to ask, so this only opens it. The bus scan finds the modules.</summary>
    public override async Task<ConnectionTest> TestAsync(DeviceDraft device, CancellationToken cancellation)
    {
        using var turn = await device.Transport!.TakeTurnAsync(urgent: true, cancellation);
        await turn.ConnectAsync(cancellation);
        return new ConnectionTest(IsConnected: true, "The line opens. No module has been asked.");
    }

    private static int NumberOf(PointRow row) => byte.TryParse(row[Number], CultureInfo.InvariantCulture, out var number)
        ? number
        : throw new FerruleException("n is a whole number from 0.");

    private PointRow RowOf(string name, string request, string reply, string hasChecksum) => new(
        ValueTagId,
        name,
        new Dictionary<string, string> { [RequestColumn] = request, [ReplyColumn] = reply, [Checksum] = hasChecksum });

    private ModuleCommand CommandOf(PointRow row) => driver.Commands.FirstOrDefault(each => each.Id == row[Command])
        ?? throw new FerruleException("Choose a command of the catalogue.");

    private (RequestMask Request, ReplyMask Reply) MasksOfCommand(PointRow row)
    {
        if (!byte.TryParse(row[Address], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var address))
        {
            throw new FerruleException("An address is 00 to FF.");
        }

        return CommandOf(row).MakeMasks(address, NumberOf(row));
    }
}
