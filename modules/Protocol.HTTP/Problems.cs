using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.WebUtilities;

namespace Ferrule.Modules.Http;

/// <summary>Gives every reply its protective headers, and turns every failure into problem details (RFC 9457).</summary>
internal static class Problems
{
    private const string Policy =
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
        + "form-action 'self'; frame-ancestors 'none'";

    /// <summary>Quotes and accents stay readable. No browser takes a reply for HTML, since sniffing is forbidden.</summary>
    public static JsonSerializerOptions Json { get; } =
        new(JsonSerializerDefaults.Web) { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static BadHttpRequestException NotLoggedIn(string why = "Log in first.") =>
        new(why, StatusCodes.Status401Unauthorized);

    public static async Task GuardAsync(HttpContext context, Node module, Func<Task> answer)
    {
        var response = context.Response;
        Protect(response.Headers);
        try
        {
            await answer();
            if (response is { HasStarted: false, StatusCode: >= 400, ContentType: null })
            {
                await WriteAsync(response, new() { Status = response.StatusCode, Detail = Explain(response.StatusCode) });
            }
        }
        catch (Exception error) when (!context.RequestAborted.IsCancellationRequested)
        {
            var problem = Describe(error);
            if (problem.Status == StatusCodes.Status500InternalServerError)
            {
                module.Log(Severity.Error, $"{context.GetEndpoint()} failed unexpectedly: {error}");
            }

            if (response.HasStarted || response.BodyWriter.UnflushedBytes > 0)
            {
                // Half a reply must not pass for a whole one.
                module.Log(Severity.Notice, $"The reply to {context.GetEndpoint()} was cut off: {error.Message}");
                context.Abort();
                return;
            }

            response.Headers.Clear();
            Protect(response.Headers);
            await WriteAsync(response, problem);
        }
    }

    private static void Protect(IHeaderDictionary headers)
    {
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "same-origin";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
    }

    private static string? Explain(int status) => status switch
    {
        StatusCodes.Status404NotFound => "There is nothing at this address.",
        StatusCodes.Status405MethodNotAllowed => "This address does not take this method.",
        StatusCodes.Status415UnsupportedMediaType =>
            "The Content-Type is not one that this address takes, such as application/json.",
        _ => null,
    };

    private static ProblemDetails Describe(Exception error) => error switch
    {
        BadHttpRequestException { InnerException: JsonException json } bad =>
            new() { Status = bad.StatusCode, Detail = $"The body is not the JSON that this address takes: {json.Message}" },
        BadHttpRequestException { InnerException: CodeRequiredException } bad =>
            new() { Status = bad.StatusCode, Detail = bad.Message, Extensions = { ["needsCode"] = true } },
        BadHttpRequestException bad => new() { Status = bad.StatusCode, Detail = bad.Message },
        AccessDeniedException => new() { Status = StatusCodes.Status403Forbidden, Detail = error.Message },
        TextException text => new()
        {
            Status = StatusCodes.Status400BadRequest,
            Detail = error.Message,
            Extensions = { ["reason"] = text.Reason, ["position"] = text.Position },
        },
        FerruleException => new() { Status = StatusCodes.Status400BadRequest, Detail = error.Message },
        IOException => new() { Status = StatusCodes.Status503ServiceUnavailable, Detail = error.Message },
        _ => new() { Status = StatusCodes.Status500InternalServerError, Detail = "The station's messages have the cause." },
    };

    private static Task WriteAsync(HttpResponse response, ProblemDetails problem)
    {
        response.StatusCode = problem.Status!.Value;
        problem.Title = ReasonPhrases.GetReasonPhrase(response.StatusCode);
        if (response.StatusCode == StatusCodes.Status401Unauthorized)
        {
            // Basic is taken but never asked for, or browsers would open a dialog of their own and keep the password.
            response.Headers.WWWAuthenticate = "Bearer";
        }

        return response.WriteAsJsonAsync(problem, Json, "application/problem+json");
    }
}
