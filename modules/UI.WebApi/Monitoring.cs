using System.Text;

namespace Ferrule.Modules.WebApi;

internal sealed record Health(string Status);

/// <summary>What monitoring systems ask.</summary>
internal sealed class Monitoring(Station station, Subscriptions subscriptions)
{
    private const string Exposition = "text/plain; version=0.0.4; charset=utf-8";

    private readonly ModuleMetrics moduleMetrics = new(station);

    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("").WithTags("Station");
        api.MapGet("/api/v1/overview", (Caller caller) => Overview.For(station, caller))
            .WithSummary("The state of controllers, tasks and archivers");
        api.MapGet("/healthz", CheckHealth).AllowAnonymous()
            .WithSummary("'ok', or 'degraded' while an archiver or a database is in trouble");
        api.MapGet("/metrics", (Caller caller) => TypedResults.Text(Measure(caller), Exposition))
            .Produces<string>(contentType: "text/plain")
            .WithSummary("Metrics for Prometheus");
    }

    private static string EscapeHelp(string text) => text.Replace("\\", "\\\\").Replace("\n", "\\n");

    private static string Escape(string label) => EscapeHelp(label).Replace("\"", "\\\"");

    private static string Format(double value) => value switch
    {
        double.PositiveInfinity => "+Inf",
        double.NegativeInfinity => "-Inf",
        _ => value.ToString(CultureInfo.InvariantCulture),
    };

    private Health CheckHealth() => new(
        Array.TrueForAll(Overview.ArchiversOf(station), each => each.Healthy)
            && station.Storage.Databases.All(each => each.Fault is null)
            ? "ok"
            : "degraded");

    private string Measure(Caller caller)
    {
        if (station.Access.IsConfined(caller))
        {
            throw new AccessDeniedException($"User '{caller.User}' may not read the metrics: they tell of all areas.");
        }

        var text = new StringBuilder();
        var names = new HashSet<string>();
        var (_, controllers, jobs, archivers) = Overview.Of(station);
        var transports =
            station.Transports.Modules.SelectMany(module => module.Inputs.Concat<Transport>(module.Outputs)).ToList();
        var polled = controllers.Where(each => each.State is ControllerState.Up or ControllerState.Down);
        Add("ferrule_controller_up", "Whether a started controller reaches its device.", "controller",
            polled.Select(each => (each.Address, each.State == ControllerState.Up ? 1.0 : 0)));
        Add("ferrule_task_runs_total", "Runs of a task.", "task", jobs.Select(each => (each.Name, (double)each.Runs)));
        Add("ferrule_task_overruns_total", "Runs that were skipped.", "task",
            jobs.Select(each => (each.Name, (double)each.Overruns)));
        Add("ferrule_task_duration_seconds", "The length of the latest run.", "task",
            jobs.Select(each => (each.Name, each.LastMs / 1000)));
        Add("ferrule_archiver_healthy", "Whether an archiver is free of trouble.", "archiver",
            archivers.Select(each => (each.Path, each.Healthy ? 1.0 : 0)));
        Add("ferrule_archiver_lost_total", "Samples or messages that were dropped.", "archiver",
            archivers.Select(each => (each.Path, (double)each.Lost)));
        Add("ferrule_transport_received_bytes_total", "Bytes in.", "transport",
            transports.Select(each => (each.Path, (double)each.BytesReceived)));
        Add("ferrule_transport_sent_bytes_total", "Bytes out.", "transport",
            transports.Select(each => (each.Path, (double)each.BytesSent)));
        Add("ferrule_transport_clients", "Clients being served.", "transport",
            transports.OfType<InputTransport>().Select(each => (each.Path, (double)each.Clients)));
        AddOne("ferrule_alarms_active", "Alarms whose cause is still there.",
            station.Alarms.Count(new() { States = AlarmStates.Started }));
        AddOne("ferrule_alarms_unacknowledged", "Alarms that wait for an operator.",
            station.Alarms.Count(new() { States = AlarmStates.Unacknowledged }));
        AddOne("ferrule_subscriptions", "Open subscription streams.", subscriptions.Count);
        AddOne("process_cpu_seconds_total", "Processor time used.", Environment.CpuUsage.TotalTime.TotalSeconds);
        AddOne("process_resident_memory_bytes", "Resident memory.", Environment.WorkingSet);
        foreach (var same in moduleMetrics.Gather(builtInNames: names.ToHashSet()))
        {
            Add(same.Key, same.First().Metric.Help, "node", same.Select(each => (each.Path, each.Metric.Value)));
        }

        return text.ToString();

        void AddOne(string name, string help, double value) => Add(name, help, null, [("", value)]);

        // A series that appears twice would fail the whole scrape, and tasks may share a name.
        void Add(string name, string help, string? label, IEnumerable<(string Label, double Value)> series)
        {
            names.Add(name);
            var type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
            text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {EscapeHelp(help)}\n# TYPE {name} {type}\n");
            foreach (var same in series.GroupBy(each => each.Label, each => each.Value))
            {
                var labels = label is null ? "" : $"{{{label}=\"{Escape(same.Key)}\"}}";
                text.Append(CultureInfo.InvariantCulture, $"{name}{labels} {Format(same.Sum())}\n");
            }
        }
    }
}
