namespace Ferrule.Modules.Adam;

// What a service leaves in the channel's tags and alarms.
internal sealed partial class Channel
{
    private const string WaitingCode = "11:";
    private const string MistakeCode = "12:";

    private ChannelTags tags = null!;
    private Derivative? derivative;

    public ChannelHealth Health { get; private set; } = new();

    public Tag? ValueTag => IsEnabled ? tags.Value : null;

    public Tag? RawTag => IsEnabled ? tags.Raw : null;

    private void AddTags()
    {
        var type = IsInput && !Data.Reply.ReadsNumber ? DataType.String : DataType.Real;
        Health = new ChannelHealth();
        derivative = TakesDerivative && IsInput ? new Derivative(PeriodSeconds) : null;
        tags = new ChannelTags(
            AddTag("value", "Physical value", type, writable: Function == External),
            AddTag("raw", "Signal", type, writable: Function == External),
            AddTag("status", "Status", DataType.Integer),
            AddTag("errors", "Errors in a row", DataType.Integer),
            AddTag("error_rate", "Errors, %", DataType.Real),
            AddTag("signals", "Sound signals", DataType.Integer),
            AddTag("serve", "Serve now", DataType.Boolean, writable: true));
        tags.Serve.IsCommand = true;
    }

    private void ReportOnce(ChannelStatus status)
    {
        if (Health.Status != status || !tags.Status.Read().HasValue)
        {
            Report(status, new Attempt(tags, null));
        }
    }

    private void ReportWaiting()
    {
        if (tags.Value.Read().Quality is Quality.WaitingForInitialData or Quality.OutOfService)
        {
            using var batch = Controller.Publish();
            batch.SetBad(tags.Value, Quality.WaitingForInitialData);
            batch.SetBad(tags.Raw, Quality.WaitingForInitialData);
            batch.SetBad(tags.Status, Quality.WaitingForInitialData);
            batch.Set(tags.Serve, false);
            ReportError(batch, $"{WaitingCode}Not served yet.");
        }
    }

    private void ReportMistake(string words)
    {
        using var batch = Controller.Publish();
        batch.SetBad(tags.Value, Quality.ConfigurationError);
        batch.SetBad(tags.Raw, Quality.ConfigurationError);
        batch.SetBad(tags.Status, Quality.ConfigurationError);
        ReportError(batch, MistakeCode + words);
    }

    private void Report(ChannelStatus status, Attempt attempt)
    {
        if (attempt.Tags != tags)
        {
            return;
        }

        var signal = SignalOf(status, attempt);
        if (status == ChannelStatus.Normal && IsInput)
        {
            status = signal is { Type: DataType.Real } number ? Health.Judge(number.AsReal(), Range, Hysteresis)
                : Health.Status is { IsRangeError: true } standing ? standing
                : status;
        }

        var isFirst = Health.Status is null;
        var isChange = Health.Settle(status, Sound);
        Publish(status, signal);
        if (isChange && (status != ChannelStatus.Normal || !isFirst || Line.HasAlarm(this)))
        {
            Controller.SetAlarm($"{Title}: {status.Words}", AlarmLevel(status), DottedId);
        }
    }

    private Value? SignalOf(ChannelStatus status, Attempt attempt)
    {
        if (status != ChannelStatus.Normal || !IsInput)
        {
            return attempt.Output is { } output ? output : (Value?)null;
        }

        var seconds = (double)attempt.Time!.Value / Station.Clock.TimestampFrequency;
        return derivative is null ? attempt.Reading
            : derivative.Next(seconds, attempt.Reading.AsReal()) is { } rate ? rate
            : (Value?)null;
    }

    private void Publish(ChannelStatus status, Value? signal)
    {
        var isRead = status == ChannelStatus.Normal || status.IsRangeError;
        var curve = SensorId.Length == 0 ? Polynomial.Identity : Sensor?.Curve;
        using var batch = Controller.Publish();
        if (signal is { } raw)
        {
            // An output that was not confirmed is recorded, but nobody knows whether the module has it.
            var quality = isRead ? status.Quality : Quality.Uncertain;
            batch.Set(tags.Raw, raw, quality);
            batch.Set(tags.Value, raw.Type == DataType.String ? new Sample(batch.Time, raw, quality)
                : curve is null ? Sample.Bad(batch.Time, Quality.ConfigurationError)
                : new Sample(batch.Time, curve.At(raw.AsReal()), quality));
        }
        else if (!isRead || derivative is not { WasTooSoon: true })
        {
            batch.SetBad(tags.Raw, isRead ? Quality.WaitingForInitialData : status.Quality);
            batch.SetBad(tags.Value, isRead ? Quality.WaitingForInitialData : status.Quality);
        }

        batch.Set(tags.Status, (int)status);
        batch.Set(tags.Errors, Health.ErrorsInARow);
        batch.Set(tags.ErrorRate, Health.ErrorPercent);
        batch.Set(tags.Signals, Health.Signals);
        batch.Set(tags.Serve, false);
        ReportError(batch, status != ChannelStatus.Normal ? $"{(int)status}:{status.Words}"
            : curve is null ? $"{MistakeCode}There is no sensor '{SensorId}'."
            : "0");
    }

    /// <summary>A notice is an alarm that makes no sound.</summary>
    private int AlarmLevel(ChannelStatus status) => status switch
    {
        ChannelStatus.Normal or ChannelStatus.Inactive => (int)Severity.Info,
        _ when Sound == SoundMode.Never || status is ChannelStatus.NoPort or ChannelStatus.PortOff => -(int)Severity.Notice,
        _ => -(int)(status.IsPortError ? Severity.Error : Severity.Warning),
    };

    private sealed record ChannelTags(Tag Value, Tag Raw, Tag Status, Tag Errors, Tag ErrorRate, Tag Signals, Tag Serve);
}
