namespace Ferrule.Tests;

/// <summary>
/// Two ClickHouse shards. They share nothing with the machine's own configuration, and listen on loopback alone.
/// </summary>
public sealed class ClickHouseCluster : IDisposable
{
    public const string Password = "s3cr=t 'pa\"ss:";

    /// <summary>The bytes above which a server refuses to drop a partition.</summary>
    public const int DropLimit = 20_000;

    public ClickHouseCluster()
    {
        Shards = [new(this), new(this)];
        Parallel.ForEach(Shards, shard => shard.Start());
    }

    public IReadOnlyList<Shard> Shards { get; }

    public string AddressOf(string database) =>
        $"{string.Join(',', Shards.Select(shard => $"127.0.0.1:{shard.Port}"))};scada;{Password};{database};plant";

    public string NewAddress() => AddressOf($"test_{Guid.NewGuid():N}");

    public void Dispose()
    {
        foreach (var shard in Shards)
        {
            shard.Dispose();
        }
    }

    public sealed class Shard(ClickHouseCluster cluster) : TestServer
    {
        private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

        private int NativePort { get; } = Sandbox.FreePort();

        protected override string[] Command =>
            [Find("clickhouse-server", "clickhouse-server"), $"--config-file={WriteFile("config.xml", Config)}"];

        private string Config => $"""
            <yandex>
              <logger><level>warning</level><console>1</console></logger>
              <listen_host>127.0.0.1</listen_host>
              <http_port>{Port}</http_port>
              <tcp_port>{NativePort}</tcp_port>
              <path>{Folder}/data/</path>
              <timezone>UTC</timezone>
              <mark_cache_size>268435456</mark_cache_size>
              <max_partition_size_to_drop>{DropLimit}</max_partition_size_to_drop>
              <profiles><default/></profiles>
              <quotas><default/></quotas>
              <users><default>{Rights("")}</default><scada>{Rights(Password)}</scada></users>
              <remote_servers><plant>{string.Concat(cluster.Shards.Select(shard => shard.Entry))}</plant></remote_servers>
            </yandex>
            """;

        private string Entry => $"<shard><replica><host>127.0.0.1</host><port>{NativePort}</port></replica></shard>";

        /// <summary>Runs a statement on this shard, and gives the result as tab-separated text.</summary>
        public string Ask(string sql)
        {
            using var request =
                new HttpRequestMessage(HttpMethod.Post, $"http://127.0.0.1:{Port}/") { Content = new StringContent(sql) };
            request.Headers.ConnectionClose = true;
            using var reply = Http.Send(request);
            using var reader = new StreamReader(reply.Content.ReadAsStream());
            var text = reader.ReadToEnd().TrimEnd();
            return reply.IsSuccessStatusCode ? text : throw new InvalidOperationException(text);
        }

        protected override bool IsReady(string printed)
        {
            try
            {
                return Ask("SELECT 1") == "1";
            }
            catch (HttpRequestException)
            {
                return false;
            }
        }

        private static string Rights(string password) =>
            $"<password>{password}</password><networks><ip>127.0.0.1</ip></networks>"
            + "<profile>default</profile><quota>default</quota>";
    }
}
