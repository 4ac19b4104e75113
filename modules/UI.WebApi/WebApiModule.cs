using Ferrule.Modules.WebApi;
using Microsoft.Extensions.DependencyInjection;

[assembly: FerruleModule<WebApiModule>]

namespace Ferrule.Modules.WebApi;

internal sealed class WebApiModule : InterfaceModule
{
    public WebApiModule()
        : base("WebApi", "HTTP API")
    {
        Export("Http.Services", (Action<IServiceCollection>)ApiDocument.AddServices);
        Export("Http.Routes", (Action<IEndpointRouteBuilder>)Map);
    }

    private void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/api/v1");
        ApiDocument.Map(api);
        ControlRoute.Map(api);
        TagRoutes.Map(api);
        ValueRoutes.Map(api);
        HistoryRoutes.Map(api);
        QueryRoutes.Map(api);
        AlarmRoutes.Map(api);
        MessageRoutes.Map(api);
        AuditRoutes.Map(api);
        RightsRoutes.Map(api);
        ReportRoutes.Map(api);
        ExchangeRoutes.Map(api);
        var subscriptions = new Subscriptions(this);
        subscriptions.Map(api);
        new Monitoring(Station, subscriptions).Map(routes);
    }
}
