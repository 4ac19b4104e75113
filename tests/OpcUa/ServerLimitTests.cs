namespace Ferrule.Tests.OpcUa;

/// <summary>The server's numbers and pages, and the client's choice of a login.</summary>
public sealed class ServerLimitTests : UaStation
{
    private readonly ClientOptions options;

    public ServerLimitTests() => options = AdmitAnyone();

    [Fact]
    public async Task Subscriptions_and_continuation_points_keep_to_their_limits()
    {
        var client = await UaClient.ConnectAsync(options, default);
        var create = new CreateSubscriptionRequest(60_000, 0, 0, 0, true, 0);
        for (var made = 0; made < 200; made++)
        {
            await client.RequestAsync(create, default);
        }

        Assert.Equal(
            BadTooManySubscriptions, (await Assert.ThrowsAsync<UaException>(() => client.RequestAsync(create, default))).Code);
        var earlier = await BrowseAsync(1);
        var results = await BrowseAsync(300);
        Assert.Equal([(Good, 100), (BadNoContinuationPoints, 200)], results.CountBy(each => each.Status).Select(Pair));
        byte[]?[] points = [.. earlier.Concat(results[..100]).Select(each => each.Continuation)];
        var rest = (await client.RequestAsync(new BrowseNextRequest(false, points), default)).Results;
        Assert.Equal([(BadContinuationPointInvalid, 1), (Good, 100)], rest.CountBy(each => each.Status).Select(Pair));

        static (StatusCode, int) Pair(KeyValuePair<StatusCode, int> count) => (count.Key, count.Value);

        async Task<BrowseResult[]> BrowseAsync(int count)
        {
            var nodes = Enumerable.Repeat(new BrowseDescription(Ids.Server, BrowseDirection.Both, default), count);
            return (await client.RequestAsync(new BrowseRequest(new(), 1, [.. nodes]), default)).Results;
        }
    }

    [Fact]
    public async Task Silent_clients_shut_nobody_out_and_large_requests_are_counted()
    {
        var silent = Enumerable.Range(0, 30).Select(_ => new SelfSystemPeer(Port)).ToList();
        var client = await UaClient.ConnectAsync(options, default);
        for (var round = 0; round < 3; round++)
        {
            Assert.Equal(BadTooManyOperations, (await Assert.ThrowsAsync<UaException>(() => BrowseAsync(10_001))).Code);
            Assert.Equal(10_000, (await BrowseAsync(10_000)).Results.Length);
        }

        silent.ForEach(peer => peer.Dispose());

        Task<BrowseResponse> BrowseAsync(int count)
        {
            var nodes = Enumerable.Repeat(new BrowseDescription(new(2, "absent"), BrowseDirection.Both, default), count);
            return client.RequestAsync(new BrowseRequest(new(), 1, [.. nodes]), default);
        }
    }

    [Fact]
    public async Task A_written_number_gains_and_loses_no_digits()
    {
        var client = await UaClient.ConnectAsync(options, default);
        Station.Station.Catalogue.Define([new TagEntry(Hand)], TestStation.Root);
        Station.Set("/DAQ/Simulator/gen/hand:/prm/cfg/HIGH", 1e20);
        Assert.Equal(Good, await WriteAsync(2.1f));
        Sandbox.Until(2.1, () => Station.Tag(Hand).Read().Value.AsReal());
        Assert.Equal(BadOutOfRange, await WriteAsync((1L << 53) + 1));
        Assert.Equal(BadOutOfRange, await WriteAsync(ulong.MaxValue));
        Assert.Equal(BadOutOfRange, await WriteAsync(float.NaN));
        Assert.Equal(Good, await WriteAsync(1UL << 63));
        Sandbox.Until(Math.Pow(2, 63), () => Station.Tag(Hand).Read().Value.AsReal());

        async Task<StatusCode> WriteAsync(object value)
        {
            var write = new WriteValue(new(2, Hand), AttributeId.Value, null, DataValue.Of(value));
            return (await client.RequestAsync(new WriteRequest([write]), default)).Results[0];
        }
    }

    [Fact]
    public void The_client_does_not_round_a_variable_that_becomes_a_real_while_it_is_monitored()
    {
        var plan = new PointPlan(Station.Station, TestStation.Root);
        foreach (var (id, node) in new[] { ("own.level", "i=2267"), ("copies.copy", "ns=2;s=OPC_UA.self.own.level") })
        {
            var cells = new Dictionary<string, string>
            {
                ["NodeId"] = node,
                ["EndPoint"] = Url,
                ["SecurityPolicy"] = "None",
                ["SecurityMode"] = "none",
            };
            plan.Plan($"OPC_UA.self.{id}", "", cells);
        }

        using (Station.Station.LockChanges())
        {
            plan.Apply(new TreeEdits(Station.Station, TestStation.Root, "by a test"));
        }

        Station.Set("/DAQ/OPC_UA/self/copies:/prm/st/en", 0);
        plan.StartControllers();
        Station.Reads("OPC_UA.self.own.level", "255");
        Station.Set("/DAQ/OPC_UA/self/copies:/prm/st/en", 1);
        Station.Reads("OPC_UA.self.copies.copy", "255");
        Assert.Equal(DataType.Integer, Station.Tag("OPC_UA.self.copies.copy").Type);

        Station.Station.Catalogue.Define([new TagEntry("OPC_UA.self.own.level").With("RawScale", "0.5")], TestStation.Root);
        Station.Reads("OPC_UA.self.copies.copy", "127.5");
    }

    [Fact]
    public async Task A_tag_that_is_scaled_while_it_is_monitored_shows_its_new_type()
    {
        const string level = "OPC_UA.self.own.level";
        Station.Do("add", "/DAQ/OPC_UA:/tctr/ctr", attributes: new { id = "self" });
        Station.Set("/DAQ/OPC_UA/self:/cntr/cfg/EndPoint", Url);
        Station.Set("/DAQ/OPC_UA/self:/cntr/cfg/SecPolicy", "None");
        Station.Set("/DAQ/OPC_UA/self:/cntr/st/runSt", 1);
        Station.Do("add", "/DAQ/OPC_UA/self:/prm/prm", attributes: new { id = "own" });
        Station.Set("/DAQ/OPC_UA/self/own:/prm/cfg/ND_LS", "i=2267\tlevel");
        Station.Set("/DAQ/OPC_UA/self/own:/prm/st/en", 1);
        Station.Reads(level, "255");

        var client = await UaClient.ConnectAsync(options, default);
        var subscription = await client.RequestAsync(new CreateSubscriptionRequest(50, 100_000, 10, 0, true, 0), default);
        ItemToCreate[] items = [.. new[] { AttributeId.Value, AttributeId.DataType }.Select(attribute => new ItemToCreate(
            new(new(2, level), attribute), MonitoringMode.Reporting, new((uint)attribute, 0, ExtensionObject.Null, 1, true)))];
        await client.RequestAsync(new CreateItemsRequest(subscription.Id, Timestamps.Both, items), default);
        var seen = new List<DataValue>();
        await SeesAsync(255L, (NodeId)(uint)BuiltIn.Int64);

        Station.Station.Catalogue.Define([new TagEntry(level).With("RawScale", "0.5")], TestStation.Root);
        await SeesAsync(127.5, (NodeId)(uint)BuiltIn.Double);
        Assert.Contains(seen, each => (uint)each.Status == StatusCodes.SemanticsChanged);

        async Task SeesAsync(params object[] expected)
        {
            using var deadline = new CancellationTokenSource(options.Timeout);
            while (expected.Except(seen.Select(each => each.Value.Value)).Any())
            {
                var message = (await client.RequestAsync(new PublishRequest([]), deadline.Token)).Message;
                seen.AddRange(message.Notifications.SelectMany(each => each.As<DataChanges>()!.Items).Select(each => each.Value));
            }
        }
    }

    [Fact]
    public void A_password_is_not_sent_under_a_policy_that_the_client_does_not_know()
    {
        var unknown = new UserTokenPolicy("a", TokenType.UserName, null, null, new SecurityPolicy("ECC_nistP256").Uri);
        var endpoint = new EndpointDescription(Url, null!, null, SecurityMode.None, SecurityPolicy.None.Uri, [unknown], null, 0);
        var refusal = Assert.Throws<FerruleException>(() => SessionLogin.Choose(options with { User = "anna" }, endpoint));
        Assert.Contains("ECC_nistP256", refusal.Message);
    }
}
