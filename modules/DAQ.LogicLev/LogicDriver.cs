using Ferrule.Modules.LogicLev;

[assembly: FerruleModule<LogicDriver>]

namespace Ferrule.Modules.LogicLev;

internal sealed class LogicDriver() : Driver("LogicLev", "Logic level")
{
    protected override Controller CreateController() => new LogicController();

    protected override void OnLoad() =>
        Station.Acquisition.OfferTemplates("ferrule", "Standard templates", ShippedTemplates.Read());
}

/// <summary>A task that refreshes its reflections and then runs its templates.</summary>
internal sealed class LogicController : Controller
{
    private readonly TemplateRunner templates;
    private IReadOnlyList<Parameter>? listed;
    private Reflection[] reflections = [];

    public LogicController()
    {
        templates = new(this);
        AddParameterType<LogicParameter>("std", "Template", "LogLevPrm_");
        AddParameterType<Reflection>("pRefl", "Reflection", "LogLevPrmRefl_", "PRM_BD_REFL");
    }

    protected override JobKind PollKind => JobKind.Blocking;

    protected override ValueTask PollAsync(Tick tick)
    {
        if (listed != EnabledParameters)
        {
            listed = EnabledParameters;
            reflections = [.. listed.OfType<Reflection>()];
        }

        if (reflections.Length > 0)
        {
            Reflect();
        }

        templates.Run(tick);
        return default;
    }

    protected override void OnStop() => templates.Stop();

    private void Reflect()
    {
        Array.ForEach(reflections, reflection => reflection.Follow());
        using var batch = Publish();
        foreach (var reflection in reflections)
        {
            reflection.Publish(batch);
        }
    }
}

/// <summary>A template whose links lead to attributes.</summary>
internal sealed class LogicParameter : TemplateParameter
{
    [Setting("PRM", "Template", Suggestions = nameof(TemplateChoices), Help = "library.template, such as ferrule.analog.")]
    protected override string TemplateAddress { get; set; } = "";

    protected override bool IsInMemory => true;
}
