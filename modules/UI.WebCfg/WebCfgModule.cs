using Ferrule.Modules.WebCfg;

[assembly: FerruleModule<WebCfgModule>]

namespace Ferrule.Modules.WebCfg;

/// <summary>
/// Serves the pages. They hold nothing of the station, so they need no login; the HTTP API that they call does.
/// </summary>
internal sealed class WebCfgModule : InterfaceModule
{
    private const string StartPage = "index.html";
    private const string PagesMissing =
        "This station was built without its web pages. Install Node.js 20 or later and build it again.";

    private static readonly string[] Files = typeof(WebCfgModule).Assembly.GetManifestResourceNames();

    public WebCfgModule()
        : base("WebCfg", "Web pages") => Export("Http.Routes", (Action<IEndpointRouteBuilder>)Map);

    public override string Status => Files.Length > 0 ? base.Status : PagesMissing;

    private static void Map(IEndpointRouteBuilder routes)
    {
        var pages = routes.MapGroup("/").AllowAnonymous();
        foreach (var name in Files)
        {
            pages.MapGet(name == StartPage ? "/" : name, new PageFile(name).SendAsync);
        }

        if (Files.Length == 0)
        {
            pages.MapGet("/", () => TypedResults.Text(PagesMissing, statusCode: StatusCodes.Status501NotImplemented));
        }

        // Where OpenSCADA's users have bookmarked the configurator.
        pages.MapGet("/WebCfg", () => TypedResults.Redirect("/#/config"));
    }
}
