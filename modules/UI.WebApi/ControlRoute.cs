using System.Buffers;
using System.Text;

namespace Ferrule.Modules.WebApi;

/// <summary>Requests of the control interface, as SelfSystem carries them.</summary>
internal static class ControlRoute
{
    private const string Xml = "application/xml";

    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    public static void Map(IEndpointRouteBuilder api) => api.MapPost("/control", AnswerAsync)
        .Accepts<string>(Xml, "*/*").Produces<string>(contentType: Xml).WithTags("Station")
        .WithSummary("Runs a control request. The reply's rez is 0 for done, 1 for a warning and 2 for an error");

    private static async Task<IResult> AnswerAsync(HttpRequest request, Station station, Caller caller)
    {
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body);
        var reply = await Workers.RunAsync(() =>
        {
            var xml = Parse(body.GetBuffer().AsSpan(0, (int)body.Length));
            xml.SetAttributeValue("remoteSrcAddr", caller.Origin);
            station.Control.Execute(xml, caller);
            var written = new ArrayBufferWriter<byte>();
            WireXml.Write(xml, written);
            return written.WrittenMemory;
        });
        return TypedResults.Bytes(reply, $"{Xml}; charset=utf-8");
    }

    private static XElement Parse(ReadOnlySpan<byte> body)
    {
        try
        {
            return WireXml.Parse(StrictUtf8.GetString(body).TrimStart('\uFEFF'));
        }
        catch (Exception error) when (error is FormatException or DecoderFallbackException)
        {
            throw new FerruleException($"The body is not a control request in XML and UTF-8: {error.Message}");
        }
    }
}
