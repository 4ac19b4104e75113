using System.IO.Compression;
using System.Security.Cryptography;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;

namespace Ferrule.Modules.WebCfg;

/// <summary>One file of the pages, which the build has embedded gzipped.</summary>
internal sealed class PageFile(string name)
{
    private static readonly FileExtensionContentTypeProvider MediaTypes = new();

    private EntityTagHeaderValue Version => field ??= Hash();

    public Task SendAsync(HttpContext context)
    {
        var takesGzip = context.Request.GetTypedHeaders().AcceptEncoding.Any(each => each.Value == "gzip" && each.Quality != 0);
        var headers = context.Response.Headers;

        // Browsers keep the file but ask each time, so an upgraded station is never driven by its old pages.
        headers.CacheControl = "no-cache";
        headers.Vary = HeaderNames.AcceptEncoding;
        headers.ContentEncoding = takesGzip ? "gzip" : null;
        var type = MediaTypes.Mappings[Path.GetExtension(name)];
        var content = takesGzip ? Open() : new GZipStream(Open(), CompressionMode.Decompress);
        var fullType = type.StartsWith("text/", StringComparison.Ordinal) ? $"{type}; charset=utf-8" : type;
        return TypedResults.Stream(content, fullType, entityTag: Version).ExecuteAsync(context);
    }

    private Stream Open() => typeof(PageFile).Assembly.GetManifestResourceStream(name)!;

    private EntityTagHeaderValue Hash()
    {
        using var content = Open();
        return new EntityTagHeaderValue($"\"{Convert.ToHexString(SHA256.HashData(content), 0, 12)}\"", isWeak: true);
    }
}
