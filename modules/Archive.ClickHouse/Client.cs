using System.Collections.Concurrent;
using System.Text;

namespace Ferrule.Modules.ClickHouse;

/// <summary>
/// ClickHouse's HTTP interface, with rows in RowBinary. That format's numbers and texts are those of <see cref="BinaryWriter"/>.
/// </summary>
internal sealed class Client(ClusterAddress address) : IDisposable
{
    private const int MostReplyBytes = 512 << 20;
    private const int MostErrorLength = 400;

    // An insert is acknowledged when its shard has it, and a read fails rather than lack a shard or stop halfway.
    private const string Options = "insert_distributed_sync=1&skip_unavailable_shards=0&wait_end_of_query=1";

    private const string WaitForInsert = "wait_for_async_insert";
    private const string DropLimit = "max_partition_size_to_drop";

    private readonly ConcurrentDictionary<Uri, List<string>> knownSettings = new();
    private readonly CancellationTokenSource closing = new();
    private readonly HttpClient http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        AllowAutoRedirect = false,
        ConnectTimeout = TimeSpan.FromSeconds(5),

        // Servers close a connection that has been idle for 3 s.
        PooledConnectionIdleTimeout = TimeSpan.FromSeconds(1),
    })
    {
        Timeout = TimeSpan.FromSeconds(60),
        MaxResponseContentBufferSize = MostReplyBytes,
        DefaultRequestHeaders = { Authorization = address.Login },
    };

    /// <summary>A text as a literal. All but letters and digits is escaped, so no text can end it.</summary>
    public static string Literal(string text)
    {
        var parts = Encoding.UTF8.GetBytes(text)
            .Select(each => char.IsAsciiLetterOrDigit((char)each) ? $"{(char)each}" : $"\\x{each:X2}");
        return $"'{string.Concat(parts)}'";
    }

    public void Execute(Uri server, string sql) => Send(server, "", new StringContent(sql)).Dispose();

    public void Insert(Uri server, string into, ArraySegment<byte> rows) => Send(
        server,
        $"{IfKnown(server, WaitForInsert, 1)}&query={Uri.EscapeDataString($"INSERT INTO {into} FORMAT RowBinary")}",
        new ByteArrayContent(rows.Array!, rows.Offset, rows.Count)).Dispose();

    /// <summary>Runs a statement without the server's limit on the size of what is dropped, if a client may lift that.</summary>
    public void Drop(Uri server, string sql) => Send(server, IfKnown(server, DropLimit, 0), new StringContent(sql)).Dispose();

    /// <summary>Called after a failure, as the server may have been upgraded meanwhile.</summary>
    public void ForgetServers() => knownSettings.Clear();

    public List<T> Select<T>(Uri server, string sql, Func<BinaryReader, T> readRow)
    {
        using var reply = Send(server, "", new StringContent($"{sql} FORMAT RowBinary"));
        using var reader = new BinaryReader(reply.Content.ReadAsStream(), Encoding.UTF8);
        var rows = new List<T>();
        try
        {
            while (reader.BaseStream.Position < reader.BaseStream.Length)
            {
                rows.Add(readRow(reader));
            }
        }
        catch (Exception error) when (error is IOException or FormatException)
        {
            throw new FerruleException($"ClickHouse at {server.Authority} gave a reply of the wrong form.", error);
        }

        return rows;
    }

    public void Dispose()
    {
        closing.Cancel();
        http.Dispose();
    }

    /// <summary>A server refuses a request with a setting that its release does not have.</summary>
    private string IfKnown(Uri server, string setting, int value)
    {
        const string Sql = $"SELECT name FROM system.settings WHERE name IN ('{WaitForInsert}', '{DropLimit}')";
        var known = knownSettings.GetOrAdd(server, each => Select(each, Sql, row => row.ReadString()));
        return known.Contains(setting) ? $"&{setting}={value}" : "";
    }

    private HttpResponseMessage Send(Uri server, string query, HttpContent content)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(server, $"?{Options}{query}")) { Content = content };
        try
        {
            var reply = http.Send(request, closing.Token);
            if (reply.IsSuccessStatusCode)
            {
                return reply;
            }

            using (reply)
            {
                using var text = new StreamReader(reply.Content.ReadAsStream());
                var line = text.ReadLine() ?? $"HTTP status {(int)reply.StatusCode}";
                throw new FerruleException($"ClickHouse at {server.Authority}: {line[..Math.Min(line.Length, MostErrorLength)]}");
            }
        }
        catch (Exception error)
            when (error is HttpRequestException or IOException or OperationCanceledException or ObjectDisposedException)
        {
            var why = error is OperationCanceledException or ObjectDisposedException
                ? "The server does not answer."
                : error.Message;
            throw new FerruleException($"ClickHouse at {server.Authority}: {why}", error);
        }
    }
}
