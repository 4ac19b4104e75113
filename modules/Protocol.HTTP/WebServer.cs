using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Ferrule.Modules.Http;

/// <summary>
/// Kestrel without a socket or a host of its own: it accepts the connections that the station's transports bring.
/// </summary>
internal sealed class WebServer : IConnectionListenerFactory, IConnectionListener, IHttpApplication<HttpContext>
{
    public const int MaxBody = 16 << 20;

    private const int MaxRequestLine = 64 << 10;

    private readonly Channel<Client> arrivals = Channel.CreateBounded<Client>(128);
    private readonly Lock gate = new();
    private readonly HttpModule module;
    private readonly KestrelServer kestrel;
    private IReadOnlyList<Node>? mounted;
    private Task<Site>? site;

    private WebServer(HttpModule module)
    {
        this.module = module;
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxRequestBodySize = MaxBody;
        options.Limits.MaxRequestLineSize = MaxRequestLine;

        // Each transport has its own limit for idle clients. An infinite one here would overflow, and end them in a second.
        options.Limits.KeepAliveTimeout = TimeSpan.FromDays(365);
        options.Listen(EndPoint, listen =>
        {
            listen.Protocols = HttpProtocols.Http1;
            listen.Use(next => context =>
            {
                context.Features.GetRequiredFeature<IConnectionHeartbeatFeature>()
                    .OnHeartbeat(each => ((Client)each).Watch(), context);
                return next(context);
            });
        });
        kestrel = new KestrelServer(Options.Create(options), this, NullLoggerFactory.Instance);
    }

    /// <summary>Only a name for Kestrel to know this listener by. Nothing is bound to it.</summary>
    public EndPoint EndPoint { get; } = new IPEndPoint(IPAddress.None, 0);

    public static async Task<WebServer> StartAsync(HttpModule module)
    {
        var server = new WebServer(module);
        await server.kestrel.StartAsync(server, CancellationToken.None);
        return server;
    }

    /// <summary>Ends every connection at once.</summary>
    public Task StopAsync() => kestrel.StopAsync(new CancellationToken(canceled: true));

    public async Task ServeAsync(Connection connection)
    {
        var client = new Client(connection);
        await arrivals.Writer.WriteAsync(client);
        await client.CarryAsync();
    }

    public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default) =>
        new(this);

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) =>
        await arrivals.Reader.WaitToReadAsync(cancellationToken) && arrivals.Reader.TryRead(out var client) ? client : null;

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        arrivals.Writer.TryComplete();
        return default;
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public async Task ProcessRequestAsync(HttpContext context)
    {
        var client = context.Features.GetRequiredFeature<Client>();
        client.BeginRequest(context);
        try
        {
            await Problems.GuardAsync(context, module, async () => await (await GetSiteAsync()).AnswerAsync(context));
        }
        finally
        {
            client.EndRequest();
        }
    }

    public void DisposeContext(HttpContext context, Exception? exception)
    {
    }

    /// <summary>
    /// The routes of the UI modules that are loaded now. Requests under way finish on the routes that they began with.
    /// </summary>
    private Task<Site> GetSiteAsync()
    {
        var loaded = module.Station.Interfaces.Modules.Nodes;
        lock (gate)
        {
            if (site is not { IsFaulted: false } || loaded != mounted)
            {
                mounted = loaded;
                site = Workers.RunAsync(() => new Site(module, [.. loaded.Cast<Module>()]));
            }

            return site;
        }
    }
}
