using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace Ferrule.Modules.Mqtt;

/// <summary>The content of a message, parsed once for all its readers. What cannot be read throws, with the reason.</summary>
internal sealed class Payload(ReadOnlyMemory<byte> content) : IDisposable
{
    public const int MaxBytes = 1 << 20;

    private const int MaxDepth = 64;
    private const int LongestQuote = 60;

    private JsonDocument? document;
    private RecordIndex[]? roots;
    private string? jsonFault;

    public bool IsEmpty => Bytes.IsEmpty;

    /// <summary>Without a byte order mark, and without the zero bytes with which C programs end a text.</summary>
    private ReadOnlyMemory<byte> Bytes
    {
        get
        {
            if (content.Length > MaxBytes)
            {
                throw new FerruleException($"The message is larger than {MaxBytes >> 20} MiB.");
            }

            var text = content.TrimEnd((byte)0);
            return text.Span.StartsWith("\uFEFF"u8) ? text[3..] : text;
        }
    }

    public static string Quoted(string text) => text.Length <= LongestQuote
        ? $"'{text}'"
        : $"'{string.Concat(text.EnumerateRunes().Take(LongestQuote))}…'";

    public string Text() => Utf8.IsValid(Bytes.Span)
        ? Encoding.UTF8.GetString(Bytes.Span)
        : throw new FerruleException("The message is not text in UTF-8.");

    /// <summary>The message as JSON. Some devices send several documents, one after another.</summary>
    public RecordIndex[] Documents()
    {
        if (roots is null && jsonFault is null)
        {
            roots = Parse();
        }

        if (roots is null)
        {
            var start = Bytes.Span[..Math.Min(Bytes.Length, 4 * LongestQuote)];
            throw new FerruleException(jsonFault ??= $"{Quoted(Encoding.UTF8.GetString(start))} is not JSON.");
        }

        return roots;
    }

    public void Dispose() => document?.Dispose();

    private RecordIndex[]? Parse()
    {
        if (TryParse(Bytes, MaxDepth) is { } root)
        {
            return [new RecordIndex(root)];
        }

        return JsonRepair.Mend(Bytes.Span) is { } mended && TryParse(mended, MaxDepth + 1) is { } all
            ? [.. all.EnumerateArray().Select(each => new RecordIndex(each))]
            : null;
    }

    private JsonElement? TryParse(ReadOnlyMemory<byte> json, int maxDepth)
    {
        try
        {
            document = JsonDocument.Parse(
                json, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, MaxDepth = maxDepth });
            return document.RootElement;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
