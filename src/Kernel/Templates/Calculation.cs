namespace Ferrule.Kernel;

/// <summary>
/// One running instance of a procedure, with its ports connected to links. It follows edits of the procedure, serves the
/// ports <c>f_frq</c>, <c>f_start</c>, <c>f_stop</c> and <c>this</c>, and contains failures. One thread at a time calls
/// <see cref="Run"/>; everything else may be called from any thread and never waits for a run. If its owner is an
/// <see cref="IStateOwner"/>, the ports that this gives a default for are kept in the station's state.
/// </summary>
public abstract partial class Calculation
{
    /// <summary>Sums and products of the marker of "no value" lie beyond this, and no quantity of a plant does.</summary>
    private const double LargestQuantity = 1e100;
    private const long LogPause = 60 * UnixTime.Second;
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(5);

    private readonly Node owner;
    private volatile Frame frame;
    private volatile bool needsBinding = true;
    private volatile bool isEnded;
    private bool hasStarted;
    private bool hasRun;
    private int frequencyPort;
    private int startPort;
    private int stopPort;
    private long loggedAt;

    /// <summary>Makes an instance whose ports hold stored values, or else their defaults.</summary>
    /// <param name="owner">The node that is <c>this</c>, and in whose name failures are logged.</param>
    /// <param name="procedure">The version to begin with.</param>
    /// <param name="stored">Gives the stored text of a port, if there is one.</param>
    protected Calculation(Node owner, Procedure procedure, Func<Port, string?> stored)
    {
        this.owner = owner;
        frame = procedure.CreateFrame();
        owner.SharedState = new SharedPorts(this);
        foreach (var (index, port) in procedure.Ports.Index())
        {
            if (!IsServed(port) && stored(port) is { } text)
            {
                Restore(index, port, text);
            }
        }

        Keeper = owner is IStateOwner ? new PortKeeper(this, owner, frame) : null;
    }

    /// <summary>The ports that every host offers its procedures.</summary>
    public static IReadOnlyList<Port> ServicePorts { get; } =
    [
        new("f_frq", DataType.Real, Default: "1000") { Name = "Runs in a second" },
        new("f_start", DataType.Boolean, Default: "0") { Name = "The first run" },
        new("f_stop", DataType.Boolean, Default: "0") { Name = "The last run" },
    ];

    /// <summary>The version that ran last.</summary>
    public Procedure Procedure => frame.Procedure;

    /// <summary>Why the latest run failed, if it did. No port has a value then.</summary>
    public string? Fault { get; private set; }

    /// <summary>Whether <see cref="End"/> has been called.</summary>
    internal bool IsEnded => isEnded;

    /// <summary>The version to run next. It may throw, which fails the run.</summary>
    protected abstract Procedure Latest { get; }

    /// <summary>How often the procedure is run between reading the links and writing them.</summary>
    protected virtual int Iterations => 1;

    /// <summary>Whether the first run of a new version has <c>f_start</c>.</summary>
    protected virtual bool RestartsOnEdit => true;

    /// <summary>What messages call the procedure.</summary>
    protected virtual string Title => "The procedure";

    internal PortKeeper? Keeper { get; }

    private protected Frame Frame => frame;

    /// <summary>Whether the station gives the port its value, so that there is nothing to store.</summary>
    internal static bool IsServed(Port port) => port.Id is "f_frq" or "f_start" or "f_stop" or "f_err" or "this";

    /// <summary>
    /// Makes the last run, with <c>f_stop</c>, of those that have run, and waits for their writes: 5 s at most for them all.
    /// The next run of each is a first one again.
    /// </summary>
    public static void Stop(IEnumerable<Calculation> calculations, double frequency)
    {
        using var patience = new CancellationTokenSource(StopPatience);
        var started = calculations.Where(each => each.hasStarted).ToList();
        foreach (var calculation in started)
        {
            // The plant goes on under another station, so it must not be brought to rest.
            if (calculation.owner.Ancestors().Prepend(calculation.owner).Any(node => node is Controller { IsStandby: true }))
            {
                calculation.hasStarted = false;
                continue;
            }

            calculation.RunAlone(frequency, isLast: true, patience.Token);
        }

        started.ForEach(calculation => calculation.Flush(patience.Token));
    }

    /// <summary>
    /// Reads the links, runs the procedure on this thread and hands its outputs to the links. It throws nothing.
    /// </summary>
    /// <param name="frequency">The value of <c>f_frq</c>.</param>
    /// <param name="cancellation">Ends a run that is under way.</param>
    public void Run(double frequency, CancellationToken cancellation) => RunAlone(frequency, isLast: false, cancellation);

    /// <summary>Stops for good, after a last run.</summary>
    public void End(double frequency)
    {
        isEnded = true;
        Stop([this], frequency);
        CollectLast();
    }

    /// <summary>
    /// A port's sample for others to see. It is bad after a failed run, and if it was computed from "no value".
    /// </summary>
    /// <param name="id">The port's id.</param>
    /// <param name="index">Where the port was the last time, which saves looking it up. Begin with any number.</param>
    /// <param name="time">The sample's time.</param>
    public Sample Show(string id, ref int index, long time)
    {
        var current = frame;
        var ports = current.Procedure.Ports;
        var found = index;
        if ((uint)found >= (uint)ports.Count || ports[found].Id != id)
        {
            index = found = current.Procedure.IndexOf(id);
        }

        return found < 0 ? Sample.Bad(time, Quality.ConfigurationError) : Show(current, found, time);
    }

    /// <summary>The texts to store for the ports, in which a real keeps all its digits.</summary>
    public IEnumerable<KeyValuePair<string, string>> StoredValues(Func<Port, bool> wanted) =>
        from port in Procedure.Ports
        where !IsServed(port) && wanted(port)
        select KeyValuePair.Create(port.Id, StateValue.TextOf(Read(port)));

    internal bool IsCommandPort(Port port) => IsCommand(port);

    /// <summary>
    /// Whether a port is shown by a tag that is a command. Its value is then neither kept nor given to a standby.
    /// </summary>
    protected virtual bool IsCommand(Port port) => false;

    /// <summary>Called in a run, before its links are read, when the version or the links have changed.</summary>
    protected virtual void OnBound()
    {
    }

    private protected virtual void Execute(Frame current)
    {
        for (var left = Iterations; left > 0; left--)
        {
            current.Run();
        }
    }

    private protected Sample Show(Frame current, int index, long time) => Fault is not null
        ? Sample.Bad(time, Quality.DeviceFailure)
        : Judge(mail is null ? current.GetSample(index, time) : Read(current.Procedure.Ports[index]).ToSample(time));

    private Sample Judge(in Sample sample)
    {
        var value = sample.Value;
        var isSound = sample.HasValue && (value.Type == DataType.Real
            ? Math.Abs(BitConverter.Int64BitsToDouble(value.Bits)) < LargestQuantity
            : value.Bits is not (long.MinValue or long.MaxValue) || inputQuality == Quality.Good);
        return isSound ? sample : Sample.Bad(sample.Time, inputQuality == Quality.Good ? Quality.Bad : inputQuality);
    }

    private void RunAlone(double frequency, bool isLast, CancellationToken cancellation)
    {
        if (!Enter(cancellation))
        {
            return;
        }

        try
        {
            if (isLast || !isEnded)
            {
                RunOnce(frequency, isLast, cancellation);
                Fault = null;
            }
        }
        catch (Exception error)
        {
            owner.LogIfUnexpected(error);
            Fail(error.Message, isWorthLogging: isLast || !cancellation.IsCancellationRequested);
        }
        finally
        {
            Exit();
        }
    }

    private void RunOnce(double frequency, bool isLast, CancellationToken cancellation)
    {
        if (Latest is var latest && (needsBinding || latest != frame.Procedure))
        {
            Bind(latest);
        }

        var current = frame;
        TakeMail();
        Serve(current, frequencyPort, frequency);
        Serve(current, startPort, !hasStarted);
        Serve(current, stopPort, isLast);
        hasStarted = !isLast;
        if (current.Cancellation != cancellation)
        {
            current.Cancellation = cancellation;
        }

        ReadLinks(current);
        try
        {
            Execute(current);
        }
        finally
        {
            if (hasUnseenWrites || needsReview)
            {
                Review(current);
            }
        }

        if (hasOutputs && (isLast || !isEnded))
        {
            WriteLinks(current);
        }
    }

    private static void Serve(Frame current, int index, ScriptValue value)
    {
        if (index >= 0)
        {
            current[index] = value;
        }
    }

    // A new version has none of the old one's variables, so it begins with a first run.
    private void Bind(Procedure latest)
    {
        needsBinding = false;
        hasStarted &= latest == frame.Procedure || !RestartsOnEdit;
        try
        {
            frame = latest.Adopt(frame);
            frequencyPort = latest.IndexOf("f_frq");
            startPort = latest.IndexOf("f_start");
            stopPort = latest.IndexOf("f_stop");
            if (latest.IndexOf("this") is >= 0 and var self)
            {
                frame[self] = owner.Station.Procedures.ObjectOf(owner);
            }

            Keeper?.Bind(frame);
            Wire();
            OnBound();
            if (!hasRun)
            {
                Keeper?.DropCommands();
                hasRun = true;
            }
        }
        catch
        {
            needsBinding = true;
            throw;
        }
    }

    private void Restore(int index, Port port, string text)
    {
        try
        {
            frame[index] = ScriptValue.Parse(text, port.Type);
        }
        catch (FerruleException error)
        {
            frame[index] = ScriptValue.NoReal;
            owner.Log(Severity.Warning, $"The IO '{port.Id}' begins without a value. {error.Message}");
        }
    }

    private void Fail(string reason, bool isWorthLogging)
    {
        var now = owner.Station.Clock.Now();
        if (isWorthLogging && reason != Fault && Math.Abs(now - loggedAt) >= LogPause)
        {
            loggedAt = now;
            owner.Log(Severity.Error, $"{Title} failed: {reason}");
        }

        Fault = reason;
        foreach (var wire in isWorthLogging ? wires : [])
        {
            wire.Outbox?.Withdraw(now);
        }
    }
}
