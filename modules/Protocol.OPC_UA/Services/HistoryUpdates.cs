namespace Ferrule.Modules.OpcUa;

/// <summary>HistoryUpdate, as calls of the station's historian, which checks rights and keeps what is replaced.</summary>
internal static class HistoryUpdates
{
    public static object Update(Session session, HistoryUpdateRequest request) => new HistoryUpdateResponse(
        Limits.Each(request.Details, each => Run(session, each), status => new(status, [], []), Limits.HistoryNodes), []);

    private static UpdateResult Run(Session session, ExtensionObject details)
    {
        if (details.As<UpdateDetails>() is { } update)
        {
            return new(Good, Write(HistoryReads.Open(session, update.Node), update), []);
        }

        if (details.As<DeleteAtTimeDetails>() is { } atTimes)
        {
            var history = HistoryReads.Open(session, atTimes.Node);
            var times = Limits.Checked(atTimes.Times).Select(HistoryReads.Moment);
            return new(Good, [.. times.Select(time => history.Delete(new(time, time)) > 0 ? Good : BadNoEntryExists)], []);
        }

        // The record of changes is not for deleting.
        var range = details.As<DeleteRangeDetails>() is { IsModified: false } asked
            ? asked
            : throw new UaException(BadHistoryOperationUnsupported);
        var (from, to) = (HistoryReads.Moment(range.Start), HistoryReads.Moment(range.End));
        (range.Start.IsGiven && range.End.IsGiven && from <= to ? Good : BadHistoryOperationInvalid).ThrowIfBad();
        return new(
            HistoryReads.Open(session, range.Node).Delete(new(from, Math.Max(from, to - 1))) > 0 ? Good : BadNoData, [], []);
    }

    private static StatusCode[] Write(TagHistory history, UpdateDetails update)
    {
        var mode = update.Type switch
        {
            UpdateType.Insert => WriteMode.Insert,
            UpdateType.Replace => WriteMode.Replace,
            UpdateType.Update => WriteMode.InsertOrReplace,
            _ => throw new UaException(BadInvalidArgument),
        };
        var samples = Array.ConvertAll(Limits.Checked(update.Values, Limits.ResultsInResponse), value => new Sample(
            Samples.TimeOf(value.SourceTime) ?? throw new UaException(BadInvalidTimestamp),
            value.Status.IsBad() ? default : Access.Fit(value.Value, history.Archive.Type),
            Samples.ToQuality(value.Status)));
        return [.. history.Write(mode, samples).Select(done => done switch
        {
            ChangeKind.Inserted => GoodEntryInserted,
            ChangeKind.Replaced => GoodEntryReplaced,
            _ => mode == WriteMode.Insert ? BadEntryExists : BadNoEntryExists,
        })];
    }
}
