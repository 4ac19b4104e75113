using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary>A function of a library, which procedures and blocks call by its path. Its page lets a user try it.</summary>
public abstract class Function : NamedNode, IScriptFunction
{
    private const int TrialDigits = 6;
    private const int MaxTrialRuns = 1_000_000;

    private readonly Lock trying = new();
    private CancellationTokenSource? trialEnding;
    private Frame? trial;
    private int trialRuns = 1;
    private TimeSpan trialTime;

    /// <inheritdoc/>
    [Setting("NAME", "Name", Field = "name", Translatable = true, Live = true)]
    public override string Name { get; set; } = "";

    /// <inheritdoc/>
    [Setting("DESCR", "Description", Field = "descr", Multiline = true, Translatable = true, Live = true)]
    public override string Description { get; set; } = "";

    /// <inheritdoc/>
    public abstract IReadOnlyList<Port> Ports { get; }

    /// <inheritdoc/>
    public Procedure Current =>
        IsEnabled ? InForce : throw new FerruleException($"The function {Path} is not running. {Fault}".Trim());

    /// <summary>The compiled version, while the function is enabled.</summary>
    protected abstract Procedure InForce { get; }

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/func/cfg";

    /// <inheritdoc/>
    protected internal override string StateArea => "/func/st";

    /// <summary>The function at a dotted path such as <c>DAQ.JavaLikeCalc.lib_site.scale</c>, if there is one.</summary>
    public static Function? Find(Station station, string path) => station.FindNode(path.Trim().Replace('.', '/')) as Function;

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/func/cfg/id", "Id", () => Id) with { Hidden = Kind is not null });
        page.Area("/io", "IO");
        page.Add(new TableField<Port>("/io/io", "IO", () => Ports)
            .Column("0", "Id", port => port.Id)
            .Column("1", "Name", port => port.Name)
            .Column("2", "Type", port => port.Type.ToString())
            .Column("3", "Mode", port => port.Modes.ToString())
            .Column("4", "Hidden", port => port.Hidden)
            .Column("5", "Default", port => port.Default));

        page.Area("/exec", "Try");
        page.Add(Field.Of("/exec/en", "Enabled", () => trial is not null, SwitchTrial) with { Private = true });
        if (trial is not { } frame)
        {
            return;
        }

        page.Area("/exec/io", "Values");
        for (var index = 0; index < frame.Procedure.Ports.Count; index++)
        {
            page.Add(TrialField(frame, index));
        }

        page.Add(Field.Of("/exec/n_clc", "Runs", () => trialRuns, runs => trialRuns = Math.Clamp(runs, 1, MaxTrialRuns)));
        page.Add(Field.Of("/exec/tm", "Time taken", () => $"{ByteText.Format(trialTime.TotalMilliseconds, digits: 3)} ms"));
        page.Add(new CommandField("/exec/calc", "Run", RunTrial) { Private = true, Concurrent = true });
    }

    /// <summary>Call this when <see cref="InForce"/> has changed.</summary>
    protected void OnRecompiled() => trial = trial is null ? null : InForce.CreateFrame(trial);

    private protected override void OnDisabling() => SwitchTrial(false);

    private static Field TrialField(Frame frame, int index)
    {
        var port = frame.Procedure.Ports[index];
        return new Field($"/exec/io/{port.Id}", port.Name.Length > 0 ? port.Name : port.Id, Field.TypeOf(port.Type), Read, Write)
        {
            Private = true,
            Hidden = port.Hidden,
            Multiline = port.Type == DataType.Object || port.Modes.HasFlag(PortModes.Multiline),
        };

        string Read() => frame.GetSample(index, 0).ToText(TrialDigits);

        string? Write(string text)
        {
            frame[index] = ScriptValue.Parse(text, port.Type);
            return null;
        }
    }

    private void SwitchTrial(bool on)
    {
        if (on && trial is null)
        {
            trial = Current.CreateFrame();
            trialEnding = new();
            trial.Cancellation = trialEnding.Token;
        }
        else if (!on)
        {
            trial = null;
            trialEnding?.Cancel();
        }
    }

    private void RunTrial(Request request)
    {
        if (trial is not { } frame || trying.IsHeldByCurrentThread || !trying.TryEnter())
        {
            throw new FerruleException("The function is being tried already.");
        }

        var began = Stopwatch.GetTimestamp();
        try
        {
            frame.User = request.Caller.User;
            for (var run = 0; run < trialRuns && Stopwatch.GetElapsedTime(began) < frame.Procedure.Source.TimeLimit; run++)
            {
                frame.Run();
            }
        }
        finally
        {
            trialTime = Stopwatch.GetElapsedTime(began);
            trying.Exit();
        }
    }
}
