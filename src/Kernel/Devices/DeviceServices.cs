namespace Ferrule.Kernel;

/// <summary>What a form asks of the subsystem <c>DAQ</c> to add a device of any driver.</summary>
internal sealed class DeviceServices(Station station) : NodeExtension
{
    private const string Field = "/serv/devices";
    private const int MaxBrowsed = 10_000;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static IEnumerable<XElement> ToXml(IReadOnlyDictionary<string, string>? cells) =>
        cells?.Select(each => new XElement("cell", new XAttribute("id", each.Key), each.Value)) ?? [];

    private static XElement ToXml(string tag, PointColumn column, IEnumerable<Choice>? choices, bool isSecret = false) => new(
        tag,
        new XAttribute("id", column.Id),
        new XAttribute("label", column.Label),
        new XAttribute("help", column.Help),
        new XAttribute("default", column.Default),
        new XAttribute("onlyIf", column.OnlyIf ?? ""),
        new XAttribute("switch", column.IsSwitch),
        new XAttribute("required", column.IsRequired),
        new XAttribute("hidden", column.IsHidden),
        new XAttribute("secret", isSecret),
        (column.Choices is null ? choices : Choice.Parse(column.Choices))?.Select(choice => choice.ToXml()));

    /// <summary>Runs a driver's work on a device that exists only as a form, and closes its line afterwards.</summary>
    private static T WithDraft<T>(DeviceForm form, Func<DeviceDraft, CancellationToken, Task<T>> work)
    {
        var draft = form.Connection.MakeDraft(out var hasNewTransport);
        using var timeout = new CancellationTokenSource(Patience);
        try
        {
            return work(draft, timeout.Token).WaitAsync(timeout.Token).GetAwaiter().GetResult();
        }
        catch (OperationCanceledException) when (timeout.IsCancellationRequested)
        {
            throw new FerruleException($"The device has not answered within {Patience.TotalSeconds} s.");
        }
        finally
        {
            if (hasNewTransport)
            {
                draft.Transport!.IsRemoved = true;
                draft.Transport.Disable();
            }
        }
    }

    [Service("list", Field)]
    private void List(Request request) => request.Xml.ReplaceNodes(
        station.Acquisition.Modules.Where(driver => driver.PointList is not null).Select(driver => Describe(driver, request)));

    private XElement Describe(Driver driver, Request request)
    {
        var list = driver.PointList!;
        var blank = new DevicePlan(driver, "device", request.Caller);
        return new XElement(
            "driver",
            new XAttribute("id", driver.Id),
            new XAttribute("name", driver.Title),
            new XAttribute("hint", list.Hint),
            new XAttribute("browses", list.CanBrowse),
            new XAttribute("preferred", list.Columns[0].IsReserved),
            DevicePlan.FieldsOf(list).Select(field => DescribeField(field, blank.SettingOf(field))),
            list.FormColumns.Select(column => ToXml("column", column, choices: null)));
    }

    private XElement DescribeField(PointColumn field, Setting? setting)
    {
        if (field.Id == DevicePlan.TransportField)
        {
            return ToXml("field", field, station.Transports.OutputChoices.Prepend(new Choice("", "New, by network")));
        }

        return ToXml("field", field, setting?.Choices, isSecret: setting?.Declared.Secret == true);
    }

    [Service("next", Field)]
    private void SuggestNext(Request request)
    {
        var last = new PointRow("", "", DeviceForm.CellsOf(request.Xml, "cell"));
        request.Xml.ReplaceNodes(ToXml(DeviceForm.DriverOf(station, request).PointList!.SuggestNext(last)));
    }

    [Service("test", Field, Writes = true)]
    private void Test(Request request)
    {
        var form = new DeviceForm(station, request);
        ConnectionTest result;
        try
        {
            result = WithDraft(form, form.List.TestAsync);
        }
        catch (Exception error) when (UnexpectedErrors.IsExpected(error))
        {
            result = new ConnectionTest(IsConnected: false, error.Message);
        }

        request.Xml.SetAttributeValue("connected", result.IsConnected);
        request.Xml.ReplaceNodes(new XElement("text", result.Text));
        if (result.Offer is { } offer)
        {
            request.Xml.Add(
                new XElement("offer", new XAttribute("label", offer.Label), new XAttribute("field", offer.Field), offer.Value));
        }
    }

    [Service("browse", Field, Writes = true)]
    private void Browse(Request request)
    {
        var form = new DeviceForm(station, request);
        var items = WithDraft(form, (draft, cancellation) => form.List.BrowseAsync(draft, request["folder"], cancellation));
        request.Xml.SetAttributeValue("more", items.Count > MaxBrowsed);
        request.Xml.ReplaceNodes(items.Take(MaxBrowsed).Select(item => new XElement(
            "item",
            new XAttribute("name", item.Name),
            item.Folder is null ? null : new XAttribute("folder", item.Folder),
            ToXml(item.Cells))));
    }

    /// <summary>Has every archiver record a tag, and saves that. It takes the same rights as ticking the tag.</summary>
    [Service("record", Field, Writes = true)]
    [ChangesProject]
    private void Record(Request request)
    {
        request.AuditDetail = FieldText.Shorten(request["tag"]);
        using var changing = station.LockChanges();
        var edits = new TreeEdits(station, request.Caller, "to record a tag");
        try
        {
            new RecordingSetup(station, request.Caller, edits).Record([request["tag"]], request.Xml);
            edits.Save();
        }
        catch
        {
            edits.Undo();
            throw;
        }
    }

    [Service("add", Field)]
    [ChangesProject]
    private void Add(Request request)
    {
        try
        {
            station.Security.Demand(request.Caller, station.Acquisition.Group);
            using var changing = station.LockChanges();
            var tags = new DeviceForm(station, request).Add();
            request.Xml.ReplaceNodes(tags.Select(address => new XElement("tag", address)));
        }
        catch (FerruleException error)
        {
            var cause = FieldText.Shorten(error.Message);
            station.Messages.Audit(request.Caller, station.Acquisition, $"add {Field} failed: {cause}");
            throw;
        }
    }
}
