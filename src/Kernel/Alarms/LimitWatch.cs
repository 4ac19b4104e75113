namespace Ferrule.Kernel;

/// <summary>
/// The limits of one tag. It sees every sample as it is stored, and is guarded by the controller's publish lock.
/// </summary>
internal sealed class LimitWatch : ILimitWatch
{
    private static readonly TimeSpan FollowPeriod = TimeSpan.FromSeconds(1);

    private readonly Tag tag;
    private readonly Station station;
    private readonly Condition[] conditions;
    private readonly bool followsItems;
    private ITimer? following;

    public LimitWatch(Tag tag, TagEntry entry, LimitWatch? previous)
    {
        this.tag = tag;
        station = tag.Parameter.Station;
        Entry = entry;
        conditions = [.. entry.Limits.Select(limit => Adopt(limit, previous))];
        followsItems = Array.Exists(conditions, each => each.Followed is not null);
    }

    public TagEntry Entry { get; }

    /// <summary>Finishes the alarms of the limits that an entry no longer has.</summary>
    public static void FinishRemoved(Station station, string address, TagEntry? entry)
    {
        foreach (var kind in Enum.GetValues<LimitKind>().Except(entry?.Limits.Select(limit => limit.Kind) ?? []))
        {
            station.Alarms.FinishLimit(
                SourceOf(address, kind), station.Clock.Now(), $"{address}: the limit {kind} has been removed.");
        }
    }

    public void See(in Sample sample)
    {
        var value = sample.HasValue ? sample.Value.AsReal() : double.NaN;
        foreach (var condition in conditions)
        {
            // Nearly every sample is well inside the limits of a tag that is not in alarm.
            if (!(condition.IsQuiet && value >= condition.Floor && value <= condition.Ceiling))
            {
                Judge(condition, sample, value);
            }
        }

        if (followsItems && following is null)
        {
            following = After(FollowPeriod, () => following = null);
        }
    }

    public void SeeLatest()
    {
        if (tag.IsLive)
        {
            See(tag.Read() with { Time = station.Clock.Now() });
        }
    }

    /// <summary>Which limit a value is beyond, whatever the delays and hysteresis. Any thread may ask.</summary>
    public LimitBits BitsOf(double value)
    {
        var bits = LimitBits.None;
        foreach (var condition in conditions)
        {
            bits = condition.Limit.Kind switch
            {
                LimitKind.LowLow when value < condition.Threshold => LimitBits.LowLow,
                LimitKind.Low when bits == LimitBits.None && value < condition.Threshold => LimitBits.Low,
                LimitKind.High when value > condition.Threshold => LimitBits.High,
                LimitKind.HighHigh when value > condition.Threshold => LimitBits.HighHigh,
                _ => bits,
            };
        }

        return bits;
    }

    /// <summary>Enters the alarms that past samples show in the alarm history. Any thread may call it, and it blocks.</summary>
    /// <param name="samples">In order of time.</param>
    /// <param name="end">The time up to which the last of them is known to have stood.</param>
    public void Replay(IReadOnlyList<Sample> samples, long end)
    {
        foreach (var condition in conditions)
        {
            station.Alarms.AddPast(new LimitReplay(this, new Condition(condition.Limit, condition.Followed)).Run(samples, end));
        }
    }

    /// <summary>The category that OpenSCADA's clients expect of an alarm in a controller.</summary>
    private static string SourceOf(string address, LimitKind kind) => $"al{string.Join(':', address.Split('.', 2))}:{kind}";

    // A delay that is running goes on when something else in the entry is changed.
    private Condition Adopt(TagLimit limit, LimitWatch? previous)
    {
        var condition = Array.Find(previous?.conditions ?? [], each => each.Limit == limit)
            ?? new Condition(
                limit, limit.IsThreshold && limit.Value.Reference is string name ? station.Catalogue.Resolve(name) : null);
        condition.IsActive = station.Alarms.Find(SourceOf(Entry.Address, limit.Kind)) is { IsActive: true };
        return condition;
    }

    private void Judge(Condition condition, in Sample sample, double value)
    {
        var isViolated = condition.IsViolatedBy(sample, value);
        if (isViolated == true && !condition.IsActive)
        {
            if (condition.Limit.Delay == 0 || condition.IsDue)
            {
                condition.StopWaiting();
                condition.IsActive = true;
                station.Alarms.RaiseLimit(AlarmOf(condition, sample));
            }
            else if (condition.Waiting is null)
            {
                StartWaiting(condition);
            }
        }
        else if (isViolated == false && sample.Quality.IsGood())
        {
            condition.StopWaiting();
            if (condition.IsActive)
            {
                condition.IsActive = false;
                var text = $"{Subject()} is back to normal: {Shown(sample.Value)}";
                station.Alarms.FinishLimit(SourceOf(Entry.Address, condition.Limit.Kind), sample.Time, text);
            }
        }
        else if (sample.Quality == Quality.OutOfService)
        {
            condition.StopWaiting();
        }
    }

    private void StartWaiting(Condition condition)
    {
        ITimer? timer = null;
        timer = After(TimeSpan.FromSeconds(condition.Limit.Delay), () => condition.IsDue |= condition.Waiting == timer);
        condition.Waiting = timer;
    }

    /// <summary>The alarm that a sample starts.</summary>
    public Alarm AlarmOf(Condition condition, in Sample sample)
    {
        var limit = condition.Limit;
        var what = limit.Kind switch
        {
            LimitKind.NoValue => $"has no value ({sample.Quality})",
            LimitKind.Equal or LimitKind.NotEqual => $"is {Shown(sample.Value)}",
            LimitKind.Low or LimitKind.LowLow => $"is below {Shown(condition.Threshold)}: {Shown(sample.Value)}",
            _ => $"is above {Shown(condition.Threshold)}: {Shown(sample.Value)}",
        };
        var text = limit.Text.Length > 0 ? limit.Text : $"{Subject()} {what}";
        return new Alarm(SourceOf(Entry.Address, limit.Kind), sample.Time, limit.Severity, text)
        {
            Number = limit.Number,
            Group = limit.Group.Length > 0 || Entry.Groups.Count == 0 ? limit.Group : Entry.Groups[0],
            Tag = Entry.Address,
            Value = sample.ToText(),
        };
    }

    private string Subject() => Entry.Description.Length > 0 ? Entry.Description : Entry.Address;

    private string Shown(Value value) =>
        Entry.StateNameOf(value) ?? $"{NumberFormat.Apply(Entry.Format, value).Trim()} {Entry.Unit}".TrimEnd();

    /// <summary>Looks again after a while, since a tag need not get another sample by itself.</summary>
    private ITimer After(TimeSpan delay, Action first) => station.Clock.CreateTimer(
        _ =>
        {
            lock (tag.Parameter.Controller.PublishLock)
            {
                first();
                tag.Limits?.SeeLatest();
            }
        },
        null,
        delay,
        Timeout.InfiniteTimeSpan);

    /// <summary>One limit and its state.</summary>
    internal sealed class Condition
    {
        private readonly double constant;

        public Condition(TagLimit limit, TagItem? followed)
        {
            Limit = limit;
            Followed = followed;
            constant = limit.Value.AsReal();
            (Floor, Ceiling) = limit.Kind switch
            {
                LimitKind.Low or LimitKind.LowLow => (constant, double.PositiveInfinity),
                LimitKind.High or LimitKind.HighHigh => (double.NegativeInfinity, constant),
                _ => (double.NaN, double.NaN),
            };
        }

        public TagLimit Limit { get; }

        /// <summary>The item that holds the limit, if it is not a constant.</summary>
        public TagItem? Followed { get; }

        /// <summary>The values between these two are known not to violate the limit.</summary>
        public double Floor { get; }

        public double Ceiling { get; }

        public bool IsActive { get; set; }

        public ITimer? Waiting { get; set; }

        public bool IsDue { get; set; }

        public bool IsQuiet => !IsActive && Waiting is null;

        public double Threshold => Followed is null ? constant
            : Followed.Read(withLimits: false) is { HasValue: true } sample ? sample.Value.AsReal()
            : double.NaN;

        public void StopWaiting()
        {
            Waiting?.Dispose();
            Waiting = null;
            IsDue = false;
        }

        /// <summary>Null if the sample does not tell.</summary>
        public bool? IsViolatedBy(in Sample sample, double value)
        {
            if (Limit.Kind == LimitKind.NoValue)
            {
                return sample.Quality is Quality.OutOfService or Quality.WaitingForInitialData ? null : !sample.HasValue;
            }

            if (!Limit.IsThreshold)
            {
                var isEqual = Limit.Value.Reference is string text ? sample.Value.ToString() == text : value == constant;
                return sample.HasValue ? isEqual == (Limit.Kind == LimitKind.Equal) : null;
            }

            var excess = Limit.Kind >= LimitKind.High ? value - Threshold : Threshold - value;
            return double.IsNaN(excess) ? null : excess > (IsActive ? -Limit.Hysteresis : 0);
        }
    }
}
