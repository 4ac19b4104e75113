using System.Buffers;
using System.Buffers.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ferrule.Kernel;

/// <summary>
/// A file of the audit, with a record in JSON on each line. <c>stream.current.jsonl</c> is the one that grows. A full one is
/// renamed after the times of its records, <c>stream.from-to.jsonl</c>, so that a read passes over it unopened.
/// </summary>
/// <param name="Path">Its full path.</param>
/// <param name="Stream">Whose records it has.</param>
/// <param name="Range">The times of its records.</param>
/// <param name="Size">Its length.</param>
internal sealed record AuditFile(string Path, string Stream, TimeRange Range, long Size)
{
    public const string Extension = ".jsonl";
    public const string Current = "current";

    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>Stays the same while the file grows and is renamed.</summary>
    public Guid Id { get; init; } = Guid.NewGuid();

    public bool IsCurrent => Path.EndsWith($".{Current}{Extension}", StringComparison.Ordinal);

    private static ReadOnlySpan<byte> LineStart => "{\"time\":"u8;

    /// <summary>Null for a file that is not the audit's, or has no records.</summary>
    public static AuditFile? Open(FileInfo file)
    {
        if (file.Name.Split('.') is not [var stream, var times, _])
        {
            return null;
        }

        if (times.Split('-') is [var first, var last, ..]
            && long.TryParse(first, CultureInfo.InvariantCulture, out var from)
            && long.TryParse(last, CultureInfo.InvariantCulture, out var to))
        {
            return new AuditFile(file.FullName, stream, new TimeRange(from, to), file.Length);
        }

        var records = times == Current ? Parse(ReadBytes(file.FullName), TimeRange.All, out _) : [];
        if (records.Count == 0)
        {
            return null;
        }

        var range = new TimeRange(records.Min(each => each.Time), records.Max(each => each.Time));
        return new AuditFile(file.FullName, stream, range, file.Length);
    }

    /// <summary>Empty if the file has expired meanwhile.</summary>
    public static byte[] ReadBytes(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            var bytes = new byte[file.Length];
            file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return bytes;
        }
        catch (FileNotFoundException)
        {
            return [];
        }
    }

    public static void Format(AuditRecord record, IBufferWriter<byte> output)
    {
        using (var json = new Utf8JsonWriter(output, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            JsonSerializer.Serialize(json, record, Options);
        }

        output.Write("\n"u8);
    }

    /// <summary>The records of a range. A last line without its end is a write that was cut short, and no damage.</summary>
    public static List<AuditRecord> Parse(ReadOnlySpan<byte> content, TimeRange range, out int damaged)
    {
        var records = new List<AuditRecord>();
        damaged = 0;
        for (int end; (end = content.IndexOf((byte)'\n')) >= 0; content = content[(end + 1)..])
        {
            var line = content[..end];
            if (line.StartsWith(LineStart) && Utf8Parser.TryParse(line[LineStart.Length..], out long time, out _)
                && !range.Contains(time))
            {
                continue;
            }

            if (ParseLine(line) is { } record)
            {
                records.Add(record);
            }
            else
            {
                damaged++;
            }
        }

        return records;
    }

    private static AuditRecord? ParseLine(ReadOnlySpan<byte> line)
    {
        try
        {
            return JsonSerializer.Deserialize<AuditRecord>(line, Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
