namespace Ferrule.Modules.Adam;

// When a channel is served, and the requests of one service.
internal sealed partial class Channel
{
    private readonly SemaphoreSlim serving = new(1);
    private Generator? generator;
    private long? servedSlot;

    /// <summary>The last signal that an output has accepted, which is sent again each period.</summary>
    private double? setPoint;

    /// <summary>What a standby has seen the other station send.</summary>
    private double? Inherited => tags.Raw.Read() is var shown && shown.Quality.IsGood() ? shown.Value.AsReal() : null;

    /// <summary>Whether what is written to the output makes something happen, so that it is never sent again.</summary>
    private bool IsCommand => tags.Value.IsCommand || tags.Raw.IsCommand;

    /// <summary>Serves the channel if its grid has reached a new moment, and says whether it had.</summary>
    public async ValueTask<bool> ServeIfDueAsync(long localTime, CancellationToken cancellation)
    {
        if (!IsActive)
        {
            servedSlot = null;
            ReportOnce(ChannelStatus.Inactive);
            return false;
        }

        var midnight = UnixTime.Floor(localTime, Day * UnixTime.Second);
        var slot = Period == 0 ? 0 : midnight + UnixTime.Floor(localTime - midnight, Period);
        if (slot == servedSlot)
        {
            return false;
        }

        servedSlot = slot;
        if (Period == 0 || !await ServeAsync(() => NextOutput(slot), isUrgent: false, cancellation))
        {
            ReportWaiting();
        }

        return true;
    }

    /// <summary>Makes the next look at the grid serve the channel, and forgets what may have been overtaken since.</summary>
    public void Rewind() => (servedSlot, setPoint) = (null, null);

    /// <summary>Serves the channel outside its grid, and throws if that fails.</summary>
    public ValueTask ServeNowAsync(CancellationToken cancellation) =>
        DemandAsync(() => Function == "CTL" ? ToSignal(Maximum) : NextOutput(Line.LocalTime()), cancellation);

    protected override void OnEnable()
    {
        if (Contradictions().FirstOrDefault() is { } contradiction)
        {
            throw new FerruleException(contradiction);
        }

        generator = Function is Input or External ? null : new Generator(
            Function, new Bounds(Minimum, Maximum), UnixTime.FromSeconds(GeneratorSeconds), UnixTime.FromSeconds(DelaySeconds));
        servedSlot = null;
        setPoint = null;
        AddTags();
    }

    protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        if (tag == tags.Serve)
        {
            return sample.Value.AsBoolean() ? ServeNowAsync(cancellation) : default;
        }

        var signal = Invert(tag == tags.Raw ? Polynomial.Identity : Curve(), sample.Value.AsReal(), Range, Clamps);
        return DemandAsync(() => signal, cancellation);
    }

    private async ValueTask DemandAsync(Func<double?> output, CancellationToken cancellation)
    {
        if (!IsActive || !IsEnabled || !Controller.IsRunning)
        {
            throw new FerruleException($"{Address} is switched off.");
        }

        if (!await ServeAsync(output, isUrgent: true, cancellation))
        {
            throw new FerruleException($"{Address} has no value to send yet.");
        }
    }

    private double? NextOutput(long localTime)
    {
        if (generator is null)
        {
            return IsCommand ? null : setPoint ?? Inherited;
        }

        return generator.At(localTime, Math.Max(Period, 1)) is { } value ? ToSignal(value) : null;
    }

    private double ToSignal(double generated) =>
        Invert(GeneratesPhysical ? Curve() : Polynomial.Identity, generated, range: null, clamps: false);

    private Polynomial Curve() => SensorId.Length == 0
        ? Polynomial.Identity
        : Sensor?.Curve ?? throw new FerruleException($"There is no sensor '{SensorId}'.");

    /// <summary>The signal that gives a value, as the mask will spell it.</summary>
    private double Invert(Polynomial curve, double value, Bounds? range, bool clamps)
    {
        var bounds = Data.Request.CarriesValue ? range?.Within(Data.Request.Capacity) ?? Data.Request.Capacity : range;
        if (bounds is not { } allowed)
        {
            return value;
        }

        return Data.Request.Round(curve.Solve(value, allowed) switch
        {
            [var only] => only,
            [] when clamps => curve.Nearest(value, allowed),
            [] => throw new FerruleException($"No signal from {allowed} gives {(Value)value} on {Address}."),
            _ => throw new FerruleException($"Several signals from {allowed} give {(Value)value}; narrow the range."),
        });
    }

    /// <summary>False if an output has nothing to send. A service on demand throws if it fails.</summary>
    private async ValueTask<bool> ServeAsync(Func<double?> makeOutput, bool isUrgent, CancellationToken cancellation)
    {
        await serving.WaitAsync(cancellation);
        try
        {
            var attempt = new Attempt(tags, IsInput ? null : makeOutput());
            if (!IsInput && attempt.Output is null)
            {
                return false;
            }

            var mayRetry = IsInput || !IsCommand;
            ChannelStatus status;
            do
            {
                status = await Line.UseAsync(isUrgent, connection => TryAsync(connection, attempt, cancellation), cancellation);
                if (status >= ChannelStatus.Normal)
                {
                    Health.CountTry(status.IsPortError);
                    Line.NoteGateway(Gateway, status.IsPortError);
                }
            }
            while (mayRetry && status.IsPortError && Health.ErrorsInARow < ErrorLimit);

            setPoint = status == ChannelStatus.Normal && attempt.Tags == tags ? attempt.Output : setPoint;
            Report(status, attempt);
            return status == ChannelStatus.Normal || !isUrgent ? true : throw new FerruleException($"{Address}: {status.Words}");
        }
        catch (FerruleException error) when (!isUrgent)
        {
            ReportMistake(error.Message);
            return true;
        }
        finally
        {
            serving.Release();
        }
    }

    private async ValueTask<ChannelStatus> TryAsync(Connection connection, Attempt attempt, CancellationToken cancellation)
    {
        // After its settings have changed, the channel's masks are no longer those that the value was meant for.
        if (attempt.Tags != tags || !IsEnabled)
        {
            return ChannelStatus.Inactive;
        }

        // Data that request 1 has exchanged is kept, as request 2 may have cleared the counter before it failed.
        var sendsFirst = FirstMode == FirstRequest.AfterGatewayError
            ? Line.NeedsInitialising(Gateway)
            : FirstMode != FirstRequest.Never && attempt.Time is null;
        var status = sendsFirst ? await RunAsync(First, gateway: 0) : ChannelStatus.Normal;
        return status == ChannelStatus.Normal ? await RunAsync(Second, Gateway) : status;

        async ValueTask<ChannelStatus> RunAsync(Exchange exchange, int gateway)
        {
            var (outcome, reading) = await exchange.RunAsync(
                connection,
                (text, hasChecksum) => Line.Wrap(text, hasChecksum, gateway),
                exchange == Data ? attempt.Output : null,
                Line.ReplyTimeout,
                cancellation);
            if (exchange == Data && outcome == ChannelStatus.Normal)
            {
                (attempt.Reading, attempt.Time) = (reading, Station.Clock.GetTimestamp());
            }

            return outcome;
        }
    }

    /// <summary>What one service carries from try to try.</summary>
    private sealed class Attempt(ChannelTags tags, double? output)
    {
        public ChannelTags Tags => tags;

        public double? Output => output;

        public Value Reading { get; set; }

        /// <summary>When the data was exchanged, by the monotonic clock.</summary>
        public long? Time { get; set; }
    }
}
