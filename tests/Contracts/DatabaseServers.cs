namespace Ferrule.Tests;

/// <summary>A server for a database module. Each test takes a database of its own on it.</summary>
public abstract class DatabaseServer : TestServer
{
    public const string User = "scada";
    public const string Password = "s3cr=t 'pa\"ss";

    /// <summary>The module's id.</summary>
    public abstract string ModuleId { get; }

    /// <summary>The address of a database that does not exist yet.</summary>
    public string NewAddress() => AddressOf($"Test_{Guid.NewGuid():N}");

    public abstract string AddressOf(string database);
}

public sealed class PostgreSqlServer : DatabaseServer
{
    private const string Versions = "/usr/lib/postgresql";

    public PostgreSqlServer()
    {
        Prepare(
            Program("initdb"), "-D", "data", "-U", User, "--pwfile", WriteFile("password", Password), "-A", "scram-sha-256", "-E",
            "UTF8", "-N");
        Start();
    }

    public override string ModuleId => "PostgreSQL";

    // A killed server would leave its shared memory behind in /dev/shm.
    protected override string[] Command =>
    [
        Program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", $"{Port}", "-k", Folder,
        "-c", "dynamic_shared_memory_type=mmap",
    ];

    public override string AddressOf(string database) => $"127.0.0.1;;{User};{Password};{database};{Port}";

    protected override bool IsReady(string printed) => printed.Contains("ready to accept connections");

    private static string Program(string name) => Find(
        name, "postgresql", [.. (Directory.Exists(Versions) ? Directory.GetDirectories(Versions) : []).OrderDescending()
            .Select(each => $"{each}/bin")]);
}

public sealed class MariaDbServer : DatabaseServer
{
    private const string Package = "mariadb-server";

    private readonly string users;

    public MariaDbServer()
    {
        var password = Password.Replace("'", "''");
        users = WriteFile("users.sql", $"GRANT ALL ON *.* TO {User}@'127.0.0.1' IDENTIFIED BY '{password}';\n"
            + $"GRANT ALL ON *.* TO {User}@localhost IDENTIFIED BY '{password}';\n");
        Prepare([Find("mariadb-install-db", Package), .. Options, "--skip-test-db", "--innodb-flush-log-at-trx-commit=0"]);
        Start();
    }

    public override string ModuleId => "MySQL";

    public string Socket => Path.Combine(Folder, "socket");

    // As lax as old servers are, so that the module has to be strict by itself.
    protected override string[] Command =>
    [
        Find("mariadbd", Package), .. Options, "--bind-address=127.0.0.1", $"--port={Port}", $"--socket={Socket}",
        $"--init-file={users}", "--sql-mode=", "--default-storage-engine=MyISAM",
    ];

    private string[] Options =>
        ["--no-defaults", $"--datadir={Folder}/data", "--skip-name-resolve", "--innodb-log-file-size=16M"];

    public override string AddressOf(string database) => $"127.0.0.1;{User};{Password};{database};{Port}";

    protected override bool IsReady(string printed) => printed.Contains("ready for connections");
}
