namespace Ferrule.Modules.OpcUa;

/// <summary>The monitored items of one subscription, sampled in groups of equal interval.</summary>
internal sealed class ItemSet(Session session, Subscription subscription)
{
    private readonly Dictionary<uint, MonitoredItem> items = [];
    private readonly Dictionary<int, Group> groups = [];

    /// <summary>Where the last message was cut short, so that the next goes on from there and no item is starved.</summary>
    private int resumeAt;

    public IEnumerable<MonitoredItem> All => items.Values;

    public bool HasNews => items.Values.Any(item => item.HasNews);

    /// <summary>When the next sample is due, on the subscription's clock.</summary>
    public long NextDue => groups.Count == 0 ? long.MaxValue : groups.Values.Min(group => group.Due);

    private UaServer Server => session.Server;

    public MonitoredItem Get(uint id) => items.GetValueOrDefault(id) ?? throw new UaException(BadMonitoredItemIdInvalid);

    public object Create(CreateItemsRequest request)
    {
        request.Timestamps.Check();
        var results = Limits.Each(
            request.Items, each => Add(each, request.Timestamps), status => new(status, 0, 0, 0, ExtensionObject.Null));
        subscription.Arm();
        return new CreateItemsResponse(results, []);
    }

    public object Modify(ModifyItemsRequest request)
    {
        request.Timestamps.Check();
        var results = Limits.Each(request.Items, Change, status => new ModifiedItem(status, 0, 0, ExtensionObject.Null));
        subscription.Arm();
        return new ModifyItemsResponse(results, []);

        ModifiedItem Change(ItemToModify asked)
        {
            var item = Get(asked.Id);
            Configure(item, asked.Settings, request.Timestamps, isNew: false);
            return new(Good, item.Interval, (uint)item.QueueSize, ExtensionObject.Null);
        }
    }

    public object SetMode(SetMonitoringRequest request) =>
        new SetMonitoringResponse(Limits.Each(request.Ids, id => Get(id).SetMode(request.Mode, UaTime.Now(Server.Clock))), []);

    public object Delete(DeleteItemsRequest request) =>
        new DeleteItemsResponse(Limits.Each(request.Ids, id => Remove(Get(id))), []);

    public void Clear() => items.Values.ToList().ForEach(Remove);

    public void SampleDue(long milliseconds)
    {
        var now = UaTime.Now(Server.Clock);
        foreach (var (interval, group) in groups.Where(each => each.Value.Due <= milliseconds))
        {
            group.Due = Subscription.NextMultiple(milliseconds, interval);
            foreach (var item in group.Items)
            {
                item.Sample(now);
            }
        }
    }

    /// <summary>Takes waiting notifications off their queues, until there are so many or they take so many bytes.</summary>
    public ExtensionObject[] Collect(int most, int bytes)
    {
        var (values, events) = (new NotificationList(typeof(DataChanges)), new NotificationList(typeof(EventList)));
        var position = resumeAt;
        foreach (var item in items.Values.Skip(resumeAt).Concat(items.Values.Take(resumeAt)))
        {
            while (item.HasNews && HasRoom())
            {
                (item is EventItem ? events : values).Add(item);
            }

            position++;
            if (!HasRoom())
            {
                break;
            }
        }

        resumeAt = HasRoom() ? 0 : position % Math.Max(1, items.Count);
        return [.. new[] { values, events }.Where(list => list.Count > 0).Select(list => list.Finish())];

        bool HasRoom() => values.Count + events.Count < most && values.Bytes + events.Bytes < bytes;
    }

    private CreatedItem Add(ItemToCreate asked, Timestamps timestamps)
    {
        var node = Access.Resolve(session, asked.Source);
        var attribute = asked.Source.Attribute;
        var refusal = !Enum.IsDefined(asked.Mode) ? BadMonitoringModeInvalid
            : node.Read(attribute, session).Status == BadAttributeIdInvalid ? BadAttributeIdInvalid
            : attribute == AttributeId.EventNotifier && node.Id != Ids.Server ? BadNotReadable
            : Good;
        refusal.ThrowIfBad();
        MonitoredItem item = attribute == AttributeId.EventNotifier
            ? new EventItem(Server.NewId(), session)
            : new ValueItem(Server.NewId(), session, node, attribute);
        Configure(item, asked.Settings, timestamps, isNew: true);
        items[item.Id] = item;
        item.SetMode(asked.Mode, UaTime.Now(Server.Clock));
        return new CreatedItem(Good, item.Id, item.Interval, (uint)item.QueueSize, ExtensionObject.Null);
    }

    private void Configure(MonitoredItem item, ItemSettings settings, Timestamps timestamps, bool isNew)
    {
        var (count, places) = (isNew ? 1 : 0, item.ReviseQueue(settings.QueueSize) - item.QueueSize);
        Server.Reserve(count, places);
        try
        {
            item.Configure(settings, timestamps);
        }
        catch (UaException)
        {
            Server.Reserve(-count, -places);
            throw;
        }

        if (item is EventItem listener)
        {
            Server.Events.Items.Add(listener);
            return;
        }

        LeaveGroup(item);
        item.Interval = settings.Interval >= 0 ? Subscription.Revise(settings.Interval) : subscription.Interval;
        groups.TryAdd(item.Interval, new Group());
        groups[item.Interval].Items.Add(item);
    }

    private void Remove(MonitoredItem item)
    {
        items.Remove(item.Id);
        LeaveGroup(item);
        Server.Reserve(-1, -item.QueueSize);
        if (item is EventItem listener)
        {
            Server.Events.Items.Remove(listener);
        }
    }

    private void LeaveGroup(MonitoredItem item)
    {
        if (groups.TryGetValue(item.Interval, out var group) && group.Items.Remove(item) && group.Items.Count == 0)
        {
            groups.Remove(item.Interval);
        }
    }

    private sealed class Group
    {
        public HashSet<MonitoredItem> Items { get; } = [];

        public long Due { get; set; }
    }

    /// <summary>Encodes notifications as they are taken, so that a message can be ended by its size.</summary>
    private sealed class NotificationList
    {
        private readonly UaWriter writer = new(int.MaxValue);
        private readonly Type type;

        public NotificationList(Type type)
        {
            this.type = type;
            writer.Fixed(0);
        }

        public int Count { get; private set; }

        public int Bytes => writer.Length;

        public void Add(MonitoredItem item)
        {
            item.WriteNext(writer);
            Count++;
        }

        public ExtensionObject Finish()
        {
            writer.Patch(0, Count);
            if (type == typeof(DataChanges))
            {
                writer.Write(Array.Empty<DiagnosticInfo>());
            }

            return new ExtensionObject(Codec.EncodingOf(type), writer.Written.ToArray());
        }
    }
}
