namespace Ferrule.Modules.OpcUa;

/// <summary>Servers and their variables, for tag lists and for the page that adds a device.</summary>
internal sealed class UaPointList : PointList
{
    private const string NodeColumn = "NodeId";
    private const string TypeColumn = "DataType";
    private const uint ProductName = 2261;

    public override IReadOnlyList<PointColumn> Columns { get; } =
    [
        new(NodeColumn, "Node") { Help = "ns=2;s=Level, or ns=2;s=Motors[1].Speed", IsRequired = true },
        new(TypeColumn, "Type") { Choices = "=The server's;boolean;integer;real;string", Synonyms = ["Type"] },
    ];

    public override IReadOnlyList<PointColumn> ConnectionFields { get; } =
    [
        new("EndPoint", "Server") { Setting = "EndPoint", Help = "opc.tcp://plc:4840", IsRequired = true, Synonyms = ["Url"] },
        new("SecurityPolicy", "Security policy") { Setting = "SecPolicy", Default = SecurityPolicy.Basic256Sha256.Name },
        new("SecurityMode", "Security mode") { Setting = "SecMessMode", Default = "3" },
        new("User", "User") { Setting = "AuthUser", Help = "Empty is anonymous." },
        new("Password", "Password") { Setting = "AuthPass" },
        new(TrustList.Column, "Trusted certificates") { Setting = TrustList.Column, IsHidden = true },
    ];

    public override bool CanBrowse => true;

    public override string Hint => "A point can be written if the server allows it.";

    public override PointRow Check(PointRow row, PointRow? present)
    {
        var address = row[NodeColumn].Length > 0 ? row[NodeColumn] : present?[NodeColumn] ?? "";
        var type = row.Cells.GetValueOrDefault(TypeColumn) ?? present?[TypeColumn] ?? "";
        if (address.Any(char.IsControl))
        {
            throw new FerruleException($"{NodeColumn}: it has a tab or another control character.");
        }

        if (ItemAddress.Mistake(address) is { } wrongAddress)
        {
            throw new FerruleException($"{NodeColumn}: {wrongAddress}");
        }

        if (ItemLine.TypeMistake(type) is { } wrongType)
        {
            throw new FerruleException($"{TypeColumn}: {wrongType}");
        }

        return new PointRow(row.Id, row.Name.Replace('\t', ' '), Cells(address, ItemLine.ParseType(type)));
    }

    public override IReadOnlyList<PointRow>? Read(Parameter parameter)
    {
        if (parameter is not ItemGroup group)
        {
            return null;
        }

        var known = KnownTag.ReadAll(group.Known);
        return [.. ItemLine.ReadAll(group.Lines).Select(line => ToRow(line, known)).OfType<PointRow>()];
    }

    public override IEnumerable<(string Setting, string Text)> Write(Parameter parameter, IReadOnlyList<PointRow> points)
    {
        var group = (ItemGroup)parameter;
        var known = KnownTag.ReadAll(group.Known);
        var waiting = new OrderedDictionary<string, string>();
        foreach (var point in points)
        {
            waiting[point.Id] = ItemLine.Of(point[NodeColumn], point.Id, point.Name, ItemLine.ParseType(point[TypeColumn])).Text;
        }

        var lines = new List<string>();
        foreach (var text in group.Lines.TrimStart('\uFEFF').TrimEnd().Split('\n'))
        {
            var id = ItemLine.ReadAll(text).Select(line => ToRow(line, known)?.Id).FirstOrDefault();
            lines.Add(id is not null && waiting.Remove(id, out var replacement) ? replacement : text);
        }

        return [(ItemGroup.ListColumn, string.Join('\n', lines.Concat(waiting.Values)).TrimStart())];
    }

    public override async Task<ConnectionTest> TestAsync(DeviceDraft device, CancellationToken cancellation)
    {
        var controller = (UaController)device.Controller;
        try
        {
            var read = await controller.UseAsync(client => client.ReadAsync([new(ProductName)], cancellation), cancellation);
            var product = PeerText.Printable(read[0].Value.Value as string);
            return new ConnectionTest(true, product.Length > 0 ? $"{product} answers." : "The server answers.");
        }
        catch (UaException error) when (error.Code == BadCertificateUntrusted && controller.Trust.LatestRefused is { } refused)
        {
            var trusted = $"{controller.Trust.Text}\n{refused.X509.ExportCertificatePem()}".TrimStart();
            var text = $"{error.Reason} Compare its fingerprint with the server's own: SHA-256 {refused.Fingerprint}, "
                + $"SHA-1 {refused.X509.Thumbprint}.";
            return new ConnectionTest(false, text) { Offer = new("Trust this certificate", TrustList.Column, trusted) };
        }
        catch (UaException error) when (error.Code is BadSecurityChecksFailed or BadCertificateUntrusted)
        {
            return new ConnectionTest(false, $"{error.Message} The server may have to trust this station's certificate first.");
        }
    }

    public override Task<IReadOnlyList<BrowsedItem>> BrowseAsync(
        DeviceDraft device, string folder, CancellationToken cancellation) =>
        ((UaController)device.Controller).UseAsync(client => ListAsync(client, folder, cancellation), cancellation);

    private static async Task<IReadOnlyList<BrowsedItem>> ListAsync(
        UaClient client, string folder, CancellationToken cancellation)
    {
        var nodes = await NodeListing.ListAsync(client, folder.Length > 0 ? folder : NodeListing.Top.Id, cancellation);
        var resolver = new ItemResolver(client, new ServerTypes(client), cancellation);
        var resolutions = await resolver.ResolveAsync([.. nodes.Select(node => node.Id)]);
        return [.. nodes.Zip(resolutions, (node, resolution) => ToItem(node, resolution.Source))];
    }

    private static BrowsedItem ToItem(ListedNode node, ItemSource? source)
    {
        if (source is null)
        {
            return new BrowsedItem(node.Name, node.Id, node.IsVariable ? Cells(node.Id, null) : null);
        }

        var hasParts = source.Shape.IsArray || source.Shape.Type.BuiltIn == BuiltIn.ExtensionObject;
        return new BrowsedItem(node.Name, hasParts ? node.Id : null, Cells(node.Id, source.TagType));
    }

    /// <summary>Null for a line that has no id, and that no server has described yet.</summary>
    private static PointRow? ToRow(ItemLine line, Dictionary<string, KnownTag> known)
    {
        var cells = Cells(line.Address, line.Type);
        if (line.Id.Length > 0)
        {
            return new PointRow(line.Id, line.Name, cells);
        }

        return known.TryGetValue(line.Text, out var tag) ? new PointRow(tag.Id, tag.Name, cells) : null;
    }

    private static Dictionary<string, string> Cells(string address, DataType? type) =>
        new() { [NodeColumn] = address, [TypeColumn] = ItemLine.Spell(type) };
}
