namespace Ferrule.Modules.Adam;

/// <summary>When a channel sends its first request.</summary>
internal enum FirstRequest
{
    Never,
    AfterGatewayError,
    Always,
    CarriesData,
}

/// <summary>One value that is measured or controlled, by up to two requests. These are its settings.</summary>
internal sealed partial class Channel : Parameter
{
    private const string Input = "INP";
    private const string External = "EXT";
    private const int Day = 86400;

    public Exchange First { get; } = new();

    public Exchange Second { get; } = new();

    public AdamLine Line => (AdamLine)Controller;

    public Sensor? Sensor => Line.Driver.Sensors.Find(SensorId);

    public bool IsInput => Function == Input;

    [Setting("ACTIVE", "Active", Live = true, Help = "A channel that is not active is not served, and has the status -9.")]
    public bool IsActive { get; set; } = true;

    [Setting("FUNC", "Function",
        Choices = "INP=Input;EXT=Output, written from outside;LIN=Sawtooth;SGN=Square wave;SIN=Sine;RND=Random;DLT=Pulse;"
            + "CTL=One request a period")]
    public string Function { get; set; } = Input;

    [Setting("PERIOD", "Period, s", Min = 0, Max = Day, Help = "Counted from midnight. With 0 it is served only on demand.")]
    public double PeriodSeconds { get; set; } = 1;

    [Setting("SENSOR", "Sensor", Live = true, Suggestions = nameof(SensorChoices))]
    public string SensorId { get; set; } = "";

    [Setting("SOUND", "Sound", Live = true,
        Choices = "0=Never;1=Once;2=Port errors each time, range errors once;3=All errors each time")]
    public SoundMode Sound { get; set; } = SoundMode.Once;

    [Setting("DERIVATIVE", "Take the time derivative", Field = "/conv/DERIVATIVE", Help = "For an input, such as a counter.")]
    public bool TakesDerivative { get; set; }

    [Setting("CYC_ARCH", "Cyclic archiver", Field = "/arch/CYC_ARCH", Live = true, Suggestions = nameof(ArchiverChoices))]
    public string CyclicArchiver { get; set; } = ChannelArchive.UsualCyclic;

    [Setting("CONT_ARCH", "Continuous archiver", Field = "/arch/CONT_ARCH", Live = true, Suggestions = nameof(ArchiverChoices))]
    public string ContinuousArchiver { get; set; } = ChannelArchive.UsualContinuous;

    protected override long ValuePeriod => Function == "CTL" ? 0 : Period;

    private long Period => UnixTime.FromSeconds(PeriodSeconds);

    private Bounds? Range => Minimum < Maximum ? new Bounds(Minimum, Maximum) : null;

    private Exchange Data => FirstMode == FirstRequest.CarriesData ? First : Second;

    [Setting("ERRORS", "Errors that change the state", Min = 1, Max = 100, Live = true,
        Help = "A failed service is tried again at once, until so many have failed in a row.")]
    private int ErrorLimit { get; set; } = 3;

    [Setting("MIN", "Lower limit", Field = "/conv/MIN", Help = "In the module's units. Equal limits mean no range.")]
    private double Minimum { get; set; }

    [Setting("MAX", "Upper limit", Field = "/conv/MAX")]
    private double Maximum { get; set; }

    [Setting("HYST", "Hysteresis", Field = "/conv/HYST", Min = 0, Live = true)]
    private double Hysteresis { get; set; }

    [Setting("CLAMP", "Clamp what is written", Field = "/conv/CLAMP", Live = true,
        Help = "Otherwise a value outside the range is refused.")]
    private bool Clamps { get; set; }

    [Setting("GEN_PERIOD", "Generator's period, s", Field = "/conv/GEN_PERIOD", Min = 0.01, Max = 366 * Day)]
    private double GeneratorSeconds { get; set; } = 60;

    [Setting("GEN_DELAY", "Generator's delay, s", Field = "/conv/GEN_DELAY", Min = 0, Max = 366 * Day)]
    private double DelaySeconds { get; set; }

    [Setting("GEN_PHYS", "The generator's limits are physical", Field = "/conv/GEN_PHYS")]
    private bool GeneratesPhysical { get; set; }

    [Setting("REQ1_MODE", "Request 1 is sent", Field = "/req/REQ1_MODE",
        Choices = "0=Never;1=After an error behind the gateway;2=Always;3=Always, and carries the data")]
    private FirstRequest FirstMode { get; set; }

    [Setting("REQ1", "Request 1", Field = "/req/REQ1")]
    private string FirstRequestText { get => First.Request.Text; set => First.Request = RequestMask.Parse(value); }

    [Setting("REP1", "Reply 1", Field = "/req/REP1")]
    private string FirstReplyText { get => First.Reply.Text; set => First.Reply = ReplyMask.Parse(value); }

    [Setting("CRC1", "Checksum in 1", Field = "/req/CRC1")]
    private bool FirstHasChecksum { get => First.HasChecksum; set => First.HasChecksum = value; }

    [Setting("REQ2", "Request 2", Field = "/req/REQ2", Help = @"Such as #010, or #01\d00.000 for an output.")]
    private string SecondRequestText { get => Second.Request.Text; set => Second.Request = RequestMask.Parse(value); }

    [Setting("REP2", "Reply 2", Field = "/req/REP2", Help = @"Such as >\d. Without a format, what follows the mask is text.")]
    private string SecondReplyText { get => Second.Reply.Text; set => Second.Reply = ReplyMask.Parse(value); }

    [Setting("CRC2", "Checksum in 2", Field = "/req/CRC2")]
    private bool SecondHasChecksum { get => Second.HasChecksum; set => Second.HasChecksum = value; }

    [Setting("GATEWAY", "Gateway of request 2", Field = "/req/GATEWAY", Min = 0, Max = 255, Help = "Its address; 0 for none.")]
    private int Gateway { get; set; }

    protected override IEnumerable<string> Check() => SensorId.Length > 0 && Sensor is null
        ? Contradictions().Append($"There is no sensor '{SensorId}'.")
        : Contradictions();

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/conv", "Range and generator");
        page.Area("/req", "Requests");
        page.Add(MaskMaker.Describe(Line.Driver, UseMasks));
    }

    private IEnumerable<string> Contradictions()
    {
        Exchange[] used = FirstMode == FirstRequest.Never ? [Second] : [First, Second];
        (bool IsSo, string Words)[] rules =
        [
            (used.Any(each => each.Request.Text.Length == 0 || each.Reply.Text.Length == 0), "A request or its reply is empty."),
            (used.Any(each => each.Request.CarriesValue && (IsInput || each != Data)),
                "Only the data request of an output can carry a value."),
            (Minimum > Maximum, "The lower limit is above the upper."),
            (TakesDerivative && IsInput && (Period == 0 || !Data.Reply.ReadsNumber), "A derivative needs a period and a number."),
            (Function is not (Input or External) && Data.Request.CarriesValue && Range is null, "A generator needs limits."),
        ];
        return rules.Where(rule => rule.IsSo).Select(rule => rule.Words);
    }

    /// <summary>All at once, since a running channel would send whatever half of a change left it with.</summary>
    private void UseMasks(bool isFirst, RequestMask request, ReplyMask reply)
    {
        var exchange = isFirst ? First : Second;
        var before = (exchange.Request, exchange.Reply, Function);
        var function = exchange == Data && IsInput && request.CarriesValue ? External : Function;
        Restart(
            () => (exchange.Request, exchange.Reply, Function) = (request, reply, function),
            () => (exchange.Request, exchange.Reply, Function) = before);
        MarkModified();
    }

    private IEnumerable<Choice> SensorChoices() => Line.Driver.Sensors.Select(each => new Choice(each.Id));

    private IEnumerable<Choice> ArchiverChoices() => Station.Archives.ValueArchivers.Select(each => new Choice(each.ArchiverId));
}
