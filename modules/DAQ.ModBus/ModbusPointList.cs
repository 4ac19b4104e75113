namespace Ferrule.Modules.ModBus;

/// <summary>Registers in tag lists and on forms.</summary>
internal sealed class ModbusPointList : PointList
{
    private const string Register = "Register";
    private const string TypeColumn = "DataType";
    private const string Access = "Access";
    private const string Kind = "Kind";
    private const string Address = "Address";
    private const string Format = "Format";
    private const string Order = "Order";
    private const string Writable = "Writable";

    public override IReadOnlyList<PointColumn> Columns { get; } =
    [
        new(Register, "Register") { Synonyms = ["ModBus", "ModBus register", "ModBus address"], IsReserved = true },
        new(TypeColumn, "Type") { Synonyms = ["Type"] },
        new(Access, "Access"),
    ];

    public override IReadOnlyList<PointColumn> FormColumns { get; } =
    [
        new(Kind, "Kind") { Default = "R", Choices = "R=Holding register;RI=Input register;C=Coil;CI=Discrete input" },
        new(Address, "Address") { Default = "0", IsRequired = true },
        new(Format, "Format")
        {
            Choices = "=Unsigned, 16 bits;_i2=Signed, 16 bits;_u4=Unsigned, 32 bits;_i4=Signed, 32 bits;_f=Float, 32 bits;"
                + "_u8=Unsigned, 64 bits;_i8=Signed, 64 bits;_d=Float, 64 bits",
            OnlyIf = $"{Kind}=R;RI",
        },
        new(Order, "Order")
        {
            Choices = "=CDAB, low word first;~=ABCD, high word first;e=DCBA;~e=BADC",
            OnlyIf = $"{Format}=_u4;_i4;_f;_u8;_i8;_d",
        },
        new(Writable, "Writable") { IsSwitch = true, Default = "0", OnlyIf = $"{Kind}=R;C" },
    ];

    public override IReadOnlyList<PointColumn> ConnectionFields { get; } =
    [
        new("Node", "Unit") { Setting = "NODE", Default = "1", Synonyms = ["Unit id", "Slave", "Slave id"] },
        new("Framing", "Protocol") { Setting = "PROT", Default = "TCP", Choices = "TCP=ModBus TCP;RTU=RTU;ASCII=ASCII" },
        new("Pause", "Pause after losing the link, s") { Setting = "TM_REST", Default = "5", IsHidden = true },
        new("WritesMultiple", "Write with functions 15 and 16") { Setting = "WR_MULTI", Default = "1", IsHidden = true },
    ];

    public override int? DefaultPort => 502;

    public override string Hint => "Addresses count from 0: what a manual calls 40001 is holding register 0.";

    public override (string Module, string Address) TransportFor(string endpoint, IReadOnlyDictionary<string, string> fields) =>
        ("Sockets", $"TCP:{endpoint}");

    public override PointRow Check(PointRow row, PointRow? present)
    {
        // A line that stands as it is has to pass, even if its parameter complains of it.
        if (row[Register] == present?[Register])
        {
            return RowOf(new RegisterLine(row[Register], row.Id, row.Name));
        }

        var register = row[Register].Length > 0
            ? RegisterCells.Combine(row[Register], row[TypeColumn], row[Access])
            : FromForm(row);
        var line = new RegisterLine(register, row.Id, row.Name);
        line.ToPoint();
        return RowOf(line);
    }

    public override IReadOnlyDictionary<string, string> SuggestNext(PointRow last)
    {
        var width = Point.Parse(last[Kind] + last[Format], "0", "r").Addresses.Length;
        var next = ParseFormAddress(last[Address]) + width;
        return new Dictionary<string, string>(last.Cells)
        {
            [Address] = next.ToString(CultureInfo.InvariantCulture),
            [Writable] = "0",
        };
    }

    public override IReadOnlyList<PointRow>? Read(Parameter parameter) => parameter is RegisterList list
        ? [.. list.Lines.Split('\n').Select(RegisterLine.Parse).OfType<RegisterLine>().Select(RowOf)]
        : null;

    public override IEnumerable<(string Setting, string Text)> Write(Parameter parameter, IReadOnlyList<PointRow> points)
    {
        var added = new OrderedDictionary<string, string>(
            points.Select(each => KeyValuePair.Create(each.Id, new RegisterLine(each[Register], each.Id, each.Name).ToString())));

        // Comments and other lines stay where they are.
        var lines = new List<string>();
        foreach (var text in ((RegisterList)parameter).Lines.Trim().Split('\n', StringSplitOptions.TrimEntries))
        {
            lines.Add(RegisterLine.Parse(text) is { } old && added.Remove(old.Id, out var replacement) ? replacement : text);
        }

        return [(RegisterList.Column, string.Join('\n', lines.Concat(added.Values)).Trim())];
    }

    public override async Task<ConnectionTest> TestAsync(DeviceDraft device, CancellationToken cancellation)
    {
        var controller = (ModbusController)device.Controller;
        var client = controller.CreateClient(device.Transport!);
        var request = Pdu.Read(Space.HoldingRegister, 0, 1);
        var reply = new byte[Pdu.MaxLength];
        using var turn = await client.TakeTurnAsync(urgent: true, cancellation);
        var length = await client.ExchangeAsync(turn, request, reply, cancellation);

        // A unit that refuses this register is there all the same.
        var refusal = Pdu.Check(request, reply.AsSpan(0, length));
        return refusal is Pdu.GatewayPathUnavailable or Pdu.GatewayTargetSilent or Pdu.Mismatch
            ? new ConnectionTest(IsConnected: false, Pdu.Explain(refusal))
            : new ConnectionTest(IsConnected: true, $"Unit {controller.Unit} answers.");
    }

    private static PointRow RowOf(RegisterLine line) =>
        new(line.Id, line.Name, new Dictionary<string, string> { [Register] = line.Register });

    private static string FromForm(PointRow row)
    {
        var access = row[Writable] == "1" ? "rw" : "r";
        var register = $"{row[Kind]}{row[Format]}:{ParseFormAddress(row[Address])}:{access}{row[Order]}";
        return register.Count(c => c == ':') == 2 ? register : throw new FerruleException("No cell may hold a colon.");
    }

    /// <summary>In a register list a leading zero means octal, but nobody who copies 010 from a manual means 8.</summary>
    private static long ParseFormAddress(string text)
    {
        var isHex = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        var style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        return ushort.TryParse(isHex ? text[2..] : text, style, CultureInfo.InvariantCulture, out var address)
            ? address
            : throw new FerruleException($"The address {RegisterCells.Quoted(text)} is not a number from 0 to 65535.");
    }
}
