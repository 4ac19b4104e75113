using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Internal;
using Microsoft.OpenApi;

namespace Ferrule.Modules.WebApi;

/// <summary>The OpenAPI document, generated from the routes that are mounted.</summary>
internal static class ApiDocument
{
    private static readonly Dictionary<string, string> CommonParameters = new()
    {
        ["from"] = "A date and time, or a relative one such as DAY-1D+7H.",
        ["to"] = "The end, in the same form; NOW if absent.",
        ["zone"] = "The IANA zone of days and of times without an offset; the station's if absent.",
        ["tag"] = "A tag's address, Module.controller.parameter.tag, or an alias. Repeat it for more.",
        ["state"] = "Any of started, finished, acknowledged, unacknowledged, shelved and unshelved, with commas between them.",
        ["severity"] = "The lowest severity, by name or from 0 to 7.",
    };

    public static void AddServices(IServiceCollection services)
    {
        services.TryAddSingleton<IHostEnvironment>(new HostingEnvironment { ApplicationName = "Ferrule" });
        services.AddOpenApi(options =>
        {
            options.ShouldInclude = route => route.RelativePath is "healthz" or "metrics"
                || route.RelativePath?.StartsWith("api/", StringComparison.Ordinal) == true;
            options.AddOperationTransformer(DescribeOperationAsync);
            options.AddDocumentTransformer((document, _, _) => Describe(document));
        });
    }

    public static void Map(IEndpointRouteBuilder api) => api.MapGet("/openapi.json", async (HttpContext context) =>
    {
        var provider = context.RequestServices.GetRequiredKeyedService<IOpenApiDocumentProvider>("v1");
        var document = await provider.GetOpenApiDocumentAsync(context.RequestAborted);
        return TypedResults.Text(await document.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1), "application/json");
    }).WithTags("Station").WithSummary("This document");

    private static Task Describe(OpenApiDocument document)
    {
        document.Info = new OpenApiInfo { Title = "Ferrule", Version = "1" };
        document.AddComponent("token", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
        document.AddComponent("password", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "basic" });
        document.Security =
        [
            new() { [new OpenApiSecuritySchemeReference("token", document)] = [] },
            new() { [new OpenApiSecuritySchemeReference("password", document)] = [] },
        ];
        return Task.CompletedTask;
    }

    private static async Task DescribeOperationAsync(
        OpenApiOperation operation, OpenApiOperationTransformerContext context, CancellationToken cancellation)
    {
        if (context.Description.ActionDescriptor.EndpointMetadata.OfType<IAllowAnonymous>().Any())
        {
            operation.Security = [[]];
        }

        foreach (var parameter in operation.Parameters ?? [])
        {
            parameter.Description ??= CommonParameters.GetValueOrDefault(parameter.Name!);
        }

        var formats = context.Description.SupportedResponseTypes.SelectMany(reply => reply.ApiResponseFormats);
        if (formats.Any(each => each.MediaType == "text/csv") && operation.Parameters?.Any(each => each.Name == "format") != true)
        {
            (operation.Parameters ??= []).Add(new OpenApiParameter
            {
                Name = "format",
                In = ParameterLocation.Query,
                Schema = new OpenApiSchema { Type = JsonSchemaType.String, Enum = ["json", "csv"] },
            });
        }

        context.Document!.AddComponent(
            "Problem", await context.GetOrCreateSchemaAsync(typeof(ProblemDetails), null, cancellation));
        var problem = new OpenApiMediaType { Schema = new OpenApiSchemaReference("Problem", context.Document) };
        operation.Responses!["default"] = new OpenApiResponse
        {
            Description = "What went wrong",
            Content = new Dictionary<string, OpenApiMediaType> { ["application/problem+json"] = problem },
        };
    }
}
