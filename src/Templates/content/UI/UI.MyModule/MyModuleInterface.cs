using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Modules.MyModule;

[assembly: FerruleModule<MyModuleInterface>]

namespace Modules.MyModule;

/// <summary>Adds routes to every transport that serves HTTP. Each needs a login unless it says <c>AllowAnonymous</c>.</summary>
internal sealed class MyModuleInterface : InterfaceModule
{
    public MyModuleInterface()
        : base("MyModule", "MyModule pages") => Export("Http.Routes", (Action<IEndpointRouteBuilder>)Map);

    [Setting("Greeting", "Greeting", Live = true)]
    public string Greeting { get; set; } = "Hello";

    // Handlers run on the thread pool; what blocks goes through Workers.RunAsync. Pass the caller on with every write.
    private void Map(IEndpointRouteBuilder routes) =>
        routes.MapGet("/MyModule", (Caller caller) => $"{Greeting}, {caller.User}. This is {Station.Title}.");
}
