namespace Ferrule.Modules.OpcUa;

/// <summary>Read and Write.</summary>
internal static class Access
{
    public static async Task<object> ReadAsync(Session session, ReadRequest request)
    {
        (request.MaxAge < 0 ? BadMaxAgeInvalid : Good).ThrowIfBad();
        request.Timestamps.Check();
        var server = session.Server;
        var fresh = new Dictionary<string, Sample>();
        if (request.MaxAge == 0 && server.Endpoint.PollsForReads)
        {
            List<string> names = [.. Limits.Checked(request.Nodes).Where(each => each.Attribute == AttributeId.Value)
                .Select(each => session.Space.Find(each.Node)?.Item?.Name).OfType<string>().Distinct()];
            fresh = names.Zip(await session.Space.Catalogue.ReadFromDeviceAsync(names)).ToDictionary();
        }

        var now = UaTime.Now(server.Clock);
        var longest = new ResponseRoom(session, operations: 1).Bytes;
        return new ReadResponse(Limits.Each(request.Nodes, Read, DataValue.Failure), []);

        DataValue Read(ReadValueId asked)
        {
            var node = Resolve(session, asked);
            var value = asked.Attribute == AttributeId.Value && fresh.TryGetValue(node.Item?.Name ?? "", out var sample)
                ? sample.ToDataValue()
                : node.Read(asked.Attribute, session);
            return value.Stamped(request.Timestamps, now).Within(longest);
        }
    }

    public static Task<object> WriteAsync(Session session, WriteRequest request) => session.InOrderAsync<object>(async () =>
    {
        var planned = Limits.Each(request.Nodes, each => (Good, (ItemWrite?)Plan(session, each)), status => (status, null));
        var writes = planned.Select(each => each.Item2).OfType<ItemWrite>();
        var failures = new Queue<Exception?>(await session.Server.Station.Catalogue.WriteAsync(writes, session.Caller!));
        return new WriteResponse(Array.ConvertAll(planned, each =>
            each.Item2 is not null && failures.Dequeue() is { } error ? Limits.StatusOf(error, BadDeviceFailure) : each.Item1),
                []);
    });

    /// <summary>The node that a read or a monitored item names.</summary>
    public static UaNode Resolve(Session session, ReadValueId asked)
    {
        var node = session.Space.Get(asked.Node);
        var refusal = !string.IsNullOrEmpty(asked.IndexRange) ? BadIndexRangeNoData
            : asked.Encoding.Name is null or "" or "Default Binary" ? Good
            : BadDataEncodingUnsupported;
        refusal.ThrowIfBad();
        return node;
    }

    public static void Check(this Timestamps wanted) =>
        (Enum.IsDefined(wanted) ? Good : BadTimestampsToReturnInvalid).ThrowIfBad();

    public static DataValue Stamped(this in DataValue value, Timestamps wanted, UaTime now) => value with
    {
        SourceTime = wanted is Timestamps.Source or Timestamps.Both ? value.SourceTime : default,
        ServerTime = wanted is Timestamps.Server or Timestamps.Both ? now : default,
    };

    /// <summary>The value for a tag of a type. Any kind of number will do for a number, if it fits exactly.</summary>
    public static Value Fit(Variant given, DataType type)
    {
        var fits = type is DataType.Real or DataType.Integer ? given.IsNumber : !given.IsArray && given.Type == type.ToBuiltIn();
        (fits ? Good : BadTypeMismatch).ThrowIfBad();
        var value = Samples.ToValue(given)!.Value;
        if (!given.IsNumber)
        {
            return value;
        }

        if (!double.IsFinite(given.Number) || !value.TryConvert(type, out var converted) || !IsExactly(converted, given))
        {
            throw new UaException(BadOutOfRange);
        }

        return converted;
    }

    private static bool IsExactly(Value converted, Variant given)
    {
        if (given.Type is BuiltIn.Float or BuiltIn.Double)
        {
            return converted.Type == DataType.Real || double.IsInteger(given.Number);
        }

        var whole = given.Value is ulong unsigned ? (Int128)unsigned : Convert.ToInt64(given.Value, CultureInfo.InvariantCulture);
        return converted.Type == DataType.Integer || (Int128)converted.AsReal() == whole;
    }

    private static ItemWrite Plan(Session session, WriteValue asked)
    {
        var item = session.Space.Get(asked.Node).Item;
        if (asked.Attribute != AttributeId.Value || item is not { IsWritable: true })
        {
            throw new UaException(BadNotWritable);
        }

        (string.IsNullOrEmpty(asked.IndexRange) ? Good : BadIndexRangeNoData).ThrowIfBad();

        // Many clients stamp all that they write, so a time counts only along with a status.
        var (status, time) = (asked.Value.Status, Samples.TimeOf(asked.Value.SourceTime));
        var value = status.IsBad() ? default : Fit(asked.Value.Value, item.Type);
        return status == Good ? new(item.Name, value) : new(item.Name, value, Samples.ToQuality(status), time);
    }
}
