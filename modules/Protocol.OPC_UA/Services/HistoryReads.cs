using Entry = (Ferrule.Modules.OpcUa.DataValue Value, Ferrule.Modules.OpcUa.ModificationInfo? Change);

namespace Ferrule.Modules.OpcUa;

/// <summary>HistoryRead, as calls of the station's historian.</summary>
internal static class HistoryReads
{
    public static object Read(Session session, HistoryReadRequest request)
    {
        request.Timestamps.Check();
        (request.Timestamps == Timestamps.Neither ? BadTimestampsToReturnInvalid : Good).ThrowIfBad();
        var details = request.Details.As<RawDetails>() ?? request.Details.As<ProcessedDetails>()
            ?? (object?)request.Details.As<AtTimeDetails>();
        var nodes = Limits.Checked(request.Nodes, Limits.HistoryNodes);
        (details is ProcessedDetails processed && processed.Aggregates.Length != nodes.Length ? BadAggregateListMismatch : Good)
            .ThrowIfBad();
        var room = new ResponseRoom(session, nodes.Length);
        var size = details is RawDetails { MaxValues: > 0 and var wanted } ? (int)Math.Min(wanted, int.MaxValue) : int.MaxValue;
        return new HistoryReadResponse(
            Limits.Each([.. nodes.Index()], ReadNode, status => new HistoryResult(status, null, ExtensionObject.Null)), []);

        HistoryResult ReadNode((int Index, HistoryNode Node) asked)
        {
            var (page, next) = ReadPage(asked.Index, asked.Node);
            DataValue[] values =
                [.. page.Select(each => each.Value.Stamped(request.Timestamps, each.Value.SourceTime).Within(room.Bytes))];
            var data = details is RawDetails { IsModified: true }
                ? ExtensionObject.Of(new ModifiedData(values, [.. page.Select(each => each.Change ?? new(default, 0, null))]))
                : ExtensionObject.Of(new HistoryData(values));
            return new HistoryResult(values.Length == 0 && !request.Release ? GoodNoData : Good, next, data);
        }

        (List<Entry> Page, byte[]? Next) ReadPage(int index, HistoryNode node)
        {
            if (node.Continuation is { Length: > 0 } point)
            {
                return session.Histories.Continue(point, room, request.Release);
            }

            if (request.Release)
            {
                return ([], null);
            }

            return session.Histories.Begin(Entries(Open(session, node.Node), details, index), size, room);
        }
    }

    public static TagHistory Open(Session session, NodeId id)
    {
        // A derived item, such as a percentage, must not be given its tag's history as its own.
        var station = session.Server.Station;
        return session.Space.Get(id).Item is { } item && station.Catalogue.Find(item.Name)?.Tag is { } tag
            && station.Archives.FindArchive(tag) is { } archive
            ? station.History.Open(session.Caller!, archive)
            : throw new UaException(BadHistoryOperationUnsupported);
    }

    public static long Moment(UaTime time) => Math.Clamp(time.ToUnix(), 0, UnixTime.Max);

    private static IEnumerable<Entry> Entries(TagHistory history, object? details, int index) => details switch
    {
        RawDetails raw => Raw(history, raw),
        ProcessedDetails processed => history.ReadProcessed(ToRead(processed, processed.Aggregates[index])).Select(ToEntry),
        AtTimeDetails atTimes =>
            history.ReadAtTimes(Array.ConvertAll(atTimes.Times, Moment), bridge: !atTimes.SimpleBounds).Select(ToEntry),
        _ => throw new UaException(BadHistoryOperationUnsupported),
    };

    private static Entry ToEntry(HistoryValue result)
    {
        var value = result.Sample.ToDataValue();
        return (value with { Status = value.Status.With((uint)result.Marks) }, null);
    }

    private static IEnumerable<Entry> Raw(TagHistory history, RawDetails raw)
    {
        var given = (raw.Start.IsGiven ? 1 : 0) + (raw.End.IsGiven ? 1 : 0) + (raw.MaxValues > 0 ? 1 : 0);
        (given < 2 ? BadHistoryOperationInvalid : raw is { IsModified: true, Bounds: true } ? BadInvalidArgument : Good)
            .ThrowIfBad();

        // A read runs from its start towards its end, which it leaves out. With only an end, it runs back from there.
        var (first, last) = raw.Start.IsGiven
            ? (Moment(raw.Start), raw.End.IsGiven ? Moment(raw.End) : UnixTime.Max)
            : (Moment(raw.End), 0);
        var isBackwards = last < first;
        last -= raw.Bounds ? 0 : Math.Sign(last - first);
        var range = new TimeRange(Math.Min(first, last), Math.Max(first, last));
        return raw.IsModified
            ? history.ReadModified(range, isBackwards).Select(each => (
                each.Sample.ToDataValue(),
                (ModificationInfo?)new ModificationInfo(UaTime.FromUnix(each.ChangedAt), (UpdateType)each.Kind, each.User)))
            : history.ReadRaw(new RawRead(range) { NewestFirst = isBackwards, Bounds = raw.Bounds })
                .Select(each => ToEntry(new(each)));
    }

    private static ProcessedRead ToRead(ProcessedDetails details, NodeId aggregate)
    {
        var name = StandardNodes.AggregateName(aggregate) ?? throw new UaException(BadAggregateNotSupported);
        (details.Interval is >= 0 and < 1e15 && details.Start.IsGiven ? Good : BadInvalidArgument).ThrowIfBad();
        var interval = details.Interval == 0 ? (Period?)null : Period.FromMicroseconds((long)(details.Interval * 1000));
        var settings = details.Settings;
        return new ProcessedRead(Moment(details.Start), Moment(details.End), name, interval)
        {
            Options = settings.UseDefaults ? new() : new()
            {
                TreatUncertainAsBad = settings.UncertainIsBad,
                PercentGood = settings.PercentGood,
                PercentBad = settings.PercentBad,
                SlopedExtrapolation = settings.SlopedExtrapolation,
            },
        };
    }
}
