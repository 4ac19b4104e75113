using System.Diagnostics;

namespace Ferrule.Benchmarks.History;

/// <summary>
/// A server of Debian's PostgreSQL on loopback, with memory enough for the whole table and both cores for a query.
/// </summary>
internal sealed class Postgres : IDisposable
{
    private const string Hour = "date_bin('1 hour', time, timestamptz '2000-01-01 00:00Z')";

    private readonly string programs = Directory.Exists("/usr/lib/postgresql")
        ? Path.Combine(Directory.GetDirectories("/usr/lib/postgresql").Max()!, "bin")
        : throw new FerruleException("Install the package postgresql.");

    private readonly int port = Sandbox.FreePort();
    private readonly string data;

    public Postgres(string folder)
    {
        data = Path.Combine(folder, "postgres");
        if (!Directory.Exists(data))
        {
            Directory.CreateDirectory(data);
            if (Environment.IsPrivilegedProcess)
            {
                Run("chmod", "a+x", folder);
                Run("chown", "postgres", data);
            }

            AsServer("initdb", "-D", data, "-U", "bench", "-A", "trust", "--no-sync", "--no-locale");
        }

        var settings = $"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= "
            + "-c shared_buffers=3GB -c work_mem=256MB "
            + "-c maintenance_work_mem=1GB -c fsync=off -c wal_level=minimal -c max_wal_senders=0 -c autovacuum=off";
        AsServer("pg_ctl", "-D", data, "-w", "-l", Path.Combine(data, "log"), "-o", settings, "start");
    }

    public string Version => Sql("SHOW server_version").Split(' ')[0].Trim();

    public void Load(Rows rows)
    {
        if (Sql("SELECT to_regclass('samples')").Trim().Length > 0)
        {
            return;
        }

        // The statistics tell the planner how few hours there are, without which it sorts all the rows.
        Sql($"""
            CREATE TABLE samples (time timestamptz NOT NULL, value float8, quality smallint NOT NULL);
            INSERT INTO samples SELECT to_timestamp({Rows.From / UnixTime.Second} + i), {Rows.ValueInSql}, {(int)Quality.Good}
                FROM (SELECT generate_series(0::bigint, {rows.Count - 1}) AS i) AS seconds;
            CREATE INDEX ON samples (time);
            CREATE STATISTICS hours ON ({Hour}) FROM samples;
            """);
        Sql("VACUUM ANALYZE samples");
    }

    public List<double> HourlyAverages() =>
    [
        .. Sql($"SELECT avg(value) FROM samples GROUP BY {Hour} ORDER BY {Hour}")
            .Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
    ];

    public void Dispose() => AsServer("pg_ctl", "-D", data, "-w", "-m", "fast", "stop");

    private static string Run(string program, params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, WorkingDirectory = "/" })!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new FerruleException($"{program} failed. {output}");
    }

    // The server refuses to run as root.
    private void AsServer(string program, params string[] arguments) => _ = Environment.IsPrivilegedProcess
        ? Run("runuser", ["-u", "postgres", "--", Path.Combine(programs, program), .. arguments])
        : Run(Path.Combine(programs, program), arguments);

    private string Sql(string text) =>
        Run(
            Path.Combine(programs, "psql"), "-XqAt", "-h", "127.0.0.1", "-p", $"{port}", "-U", "bench", "-d", "postgres", "-c",
            text);
}
