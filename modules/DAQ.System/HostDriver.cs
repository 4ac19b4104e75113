using Ferrule.Modules.HostData;

[assembly: FerruleModule<HostDriver>]

namespace Ferrule.Modules.HostData;

internal sealed class HostDriver() : Driver("System", "This computer")
{
    protected override Controller CreateController() => new HostController();
}

internal sealed class HostController : Controller
{
    public HostController() => AddParameterType<HostPart>("std", "Part of the computer", "OSPrm_");

    // Asking a network file system for its size can hang.
    protected override JobKind PollKind => JobKind.Blocking;

    [Setting("AUTO_FILL", "Find the parts", Choices = "0=No;1=Those that change fast;2=Those that change slowly;3=All")]
    private int AutoFill { get; set; }

    protected override void OnEnable()
    {
        foreach (var source in Sources.All.Where(each => (AutoFill & (each.IsSlow ? 2 : 1)) != 0))
        {
            foreach (var (item, id) in source.Find())
            {
                if (!Parameters.Cast<HostPart>().Any(part => part.Id == id || (part.SourceId == source.Id && part.Item == item)))
                {
                    var part = (HostPart)AddParameter(id, "std");
                    part.SourceId = source.Id;
                    part.Item = item;
                    part.Name = $"{source.Title} {(item == "gen" ? "" : item)}".Trim();
                    part.SetSetting("EN", "1");

                    // It is found again at every start, so there is nothing to save.
                    part.MarkModified(false);
                }
            }
        }
    }

    protected override ValueTask PollAsync(Tick tick)
    {
        foreach (var part in EnabledParameters.Cast<HostPart>())
        {
            part.Poll(tick);
        }

        return default;
    }
}

internal sealed class HostPart : Parameter
{
    private (Source Source, Tag[] Tags, Func<Value?[]> Read)? reader;

    [Setting("TYPE", "Part", Suggestions = nameof(SourceChoices))]
    public string SourceId { get; set; } = "CPU";

    [Setting("SUBT", "Which", Suggestions = nameof(ItemChoices), Help = "The processor, disk, file system or network interface.")]
    public string Item { get; set; } = "";

    private Source Source => Sources.All.FirstOrDefault(each => each.Id == SourceId)
        ?? throw new FerruleException(
            $"'{SourceId}' is not supported. The parts are {string.Join(", ", Sources.All.Select(each => each.Id))}.");

    public void Poll(Tick tick)
    {
        var (source, tags, read) = reader!.Value;
        Value?[] values;
        var error = "0";
        try
        {
            values = read();
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or FormatException or ArgumentException)
        {
            values = new Value?[tags.Length];
            error = $"10:{source.Title} cannot be read. {failure.Message}";
        }

        using var batch = Controller.Publish(tick.Time);
        var missing = error == "0" ? Quality.WaitingForInitialData : Quality.DeviceFailure;
        foreach (var (tag, value) in tags.Zip(values))
        {
            batch.Set(tag, value ?? default, value is null ? missing : Quality.Good);
        }

        ReportError(batch, error);
    }

    protected override IEnumerable<string> Check() => Source.Fields.Length > 0 ? [] : ["The part has no values."];

    protected override void OnEnable()
    {
        var source = Source;
        reader = (source, [.. source.Fields.Select(each => AddTag(each.Id, each.Name, each.Type))], source.Open(Item));
    }

    private static IEnumerable<Choice> SourceChoices() => Sources.All.Select(each => new Choice(each.Id, each.Title));

    private IEnumerable<Choice> ItemChoices() => Source.Find().Select(each => new Choice(each.Item));
}
