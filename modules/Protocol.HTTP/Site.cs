using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;

namespace Ferrule.Modules.Http;

/// <summary>
/// The routes of one set of UI modules, behind the gate. A module whose routes are broken is reported and left out.
/// </summary>
internal sealed class Site
{
    private const string RoutesExport = "Http.Routes";
    private const string ServicesExport = "Http.Services";

    private readonly ServiceProvider services;
    private readonly RequestDelegate pipeline;

    public Site(HttpModule http, Module[] modules)
    {
        var wanted = new ServiceCollection().AddLogging().AddMetrics().AddRouting();
        wanted.AddSingleton(new DiagnosticListener("Ferrule.Http"));
        wanted.AddSingleton(http.Station);
        wanted.AddScoped<Visit>();
        wanted.AddScoped(scope => scope.GetRequiredService<Visit>().Caller ?? throw Problems.NotLoggedIn());
        wanted.Configure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true);
        wanted.ConfigureHttpJsonOptions(options => Configure(options.SerializerOptions));
        var sound = modules
            .Where(each => Contain(each, () => each.FindExport<Action<IServiceCollection>>(ServicesExport)?.Invoke(wanted)))
            .ToList();
        services = wanted.BuildServiceProvider();

        var endpoints = Collect(routes => MapAccess(http, routes));
        foreach (var module in sound)
        {
            Contain(module, () => endpoints.AddRange(Collect(module.FindExport<Action<IEndpointRouteBuilder>>(RoutesExport))));
        }

        var application = new ApplicationBuilder(services);
        application.UseRouting();
        application.Use(new Gate(http).PassAsync);
        application.Use(LimitedBody.GuardAsync);
        application.UseEndpoints(routes => routes.DataSources.Add(new DefaultEndpointDataSource(endpoints)));
        pipeline = application.Build();
    }

    public Task AnswerAsync(HttpContext context)
    {
        context.Features.Set<IServiceProvidersFeature>(
            new RequestServicesFeature(context, services.GetRequiredService<IServiceScopeFactory>()));
        return pipeline(context);
    }

    private static void MapAccess(HttpModule http, IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/api/v1").WithTags("Access");
        var sessions = new SessionRoutes(http);
        sessions.Map(api);
        new ProviderRoutes(http, sessions).Map(api);
        new AccountRoutes(http).Map(api);
        new TokenRoutes(http).Map(api);
    }

    private static void Configure(JsonSerializerOptions json)
    {
        json.Encoder = Problems.Json.Encoder;
        json.NumberHandling = JsonNumberHandling.Strict;
        json.RespectNullableAnnotations = true;
        json.RespectRequiredConstructorParameters = true;
        json.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false));
    }

    private static bool Contain(Module module, Action mount)
    {
        try
        {
            mount();
            return true;
        }
        catch (Exception error)
        {
            module.Log(Severity.Error, $"Its HTTP routes are left out: {error.Message}");
            return false;
        }
    }

    private List<Endpoint> Collect(Action<IEndpointRouteBuilder>? map)
    {
        var routes = new Routes(services);
        map?.Invoke(routes);
        return [.. routes.DataSources.SelectMany(source => source.Endpoints)];
    }

    private sealed class Routes(IServiceProvider services) : IEndpointRouteBuilder
    {
        public IServiceProvider ServiceProvider => services;

        public ICollection<EndpointDataSource> DataSources { get; } = [];

        public IApplicationBuilder CreateApplicationBuilder() => new ApplicationBuilder(services);
    }
}
