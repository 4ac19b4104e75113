using System.IO.Compression;
using System.Text.RegularExpressions;
using Ferrule.Tests.Telemetry;

namespace Ferrule.Tests.Releases;

/// <summary>The real program opens the project that <c>Recorded/make.py</c> had release 1.0 store.</summary>
public sealed class StoredProjectTests : IDisposable
{
    private const string FirstMinute = "from=2026-01-01T00:00:00Z&to=2026-01-01T00:01:00Z";
    private const string Always = "from=2026-01-01T00:00:00Z&to=2100-01-01T00:00:00Z";

    private readonly StationProcess station = new(null);
    private readonly ZipArchive stored = ZipFile.OpenRead(Recording.PathOf("1.0.zip"));
    private readonly HttpClient api = new(new SocketsHttpHandler { UseProxy = false });

    public void Dispose()
    {
        api.Dispose();
        stored.Dispose();
        station.Dispose();
    }

    [Fact]
    public async Task The_folder_of_a_killed_station_opens_whole_and_its_spools_are_delivered()
    {
        using var broker = new Mosquitto();
        using var subscriber = new Device(broker, "plant/#");
        stored.ExtractToDirectory(station.Folder);
        Start(broker.Port);

        await CheckAllAsync();
        await CheckArchiveSpoolsAsync();
        Sandbox.Until(() => Published().Count >= 4, () => station.Log);
        Assert.Equal(["10", "10", "95", "40"], Published().Take(4));

        // Whatever this version has migrated or written anew has to be whole too.
        Assert.Equal(0, station.Stop());
        Run("verify");
        station.Start();
        await CheckAllAsync();

        List<string> Published() =>
            [.. subscriber.Heard("plant/level").Select(text => JsonNode.Parse(text)!["value"]?.ToString()).OfType<string>()];
    }

    [Fact]
    public async Task Its_backup_restores_whole()
    {
        var backup = Path.Combine(station.Folder, "backup.zip");
        stored.GetEntry("backup.zip")!.ExtractToFile(backup);
        Run("verify", backup);
        Run("restore", backup);
        Start(brokerPort: Sandbox.FreePort());

        await CheckAllAsync();
    }

    private static IEnumerable<string> Expected(Func<int, object> shape) =>
        Enumerable.Range(0, 60).Select(second => string.Create(CultureInfo.InvariantCulture, $"{shape(second)}"));

    private void Start(int brokerPort)
    {
        var project = File.ReadAllText(station.ConfigPath);
        project = Regex.Replace(project, @"127\.0\.0\.1:\d+:1""", $"127.0.0.1:{station.Port}:1\"");
        project = Regex.Replace(project, @"127\.0\.0\.1:\d+""", $"127.0.0.1:{brokerPort}\"");
        File.WriteAllText(station.ConfigPath, project);
        Run("check");
        Run("verify");
        station.Start();

        // Every call logs in with the stored token.
        using var token = new StreamReader(stored.GetEntry("token.txt")!.Open());
        api.DefaultRequestHeaders.Authorization = new("Bearer", token.ReadToEnd());
        api.BaseAddress = new Uri($"http://127.0.0.1:{station.Port}/api/v1/");
    }

    private async Task CheckAllAsync()
    {
        await CheckSettingsAndUsersAsync();
        await CheckValuesAsync("FSArch.files");
        await CheckValuesAsync("DBArch.rows");
        CheckMessages("mod_FSArch/mess_files");
        CheckMessages("mod_DBArch/mess_rows");
        await CheckCorrectionsAndAuditAsync();
        await CheckAlarmsAsync();
    }

    private async Task CheckSettingsAndUsersAsync()
    {
        Assert.Equal("Füllstand №2", Run("get", "Simulator.gen.saved:prm/cfg/NAME"));
        Assert.Equal(["m³"], (await api.JsonAsync("GET tags?tag=Simulator.gen.saved.value")).Each("unit"));

        // The user's own attributes Scale and Offset change nothing.
        Sandbox.Until("12.5", () => station.Run("get", "Simulator.gen.saved.value").Output);

        Assert.Equal("operator", Run("get", "Security/grp_DAQ:prm/USERS"));
        Assert.Equal(["script"], (await api.JsonAsync("GET tokens")).Each("name"));
        using var client = new SelfSystemPeer(station.Port);
        Assert.StartsWith("REZ 0", client.Say($"SES_OPEN operator {WebStation.Password}"));
    }

    private async Task CheckValuesAsync(string archiver)
    {
        Assert.Equal(Expected(second => second == 10 ? -1 : second + 0.25), await ReadAsync("real"));
        Assert.Equal(Expected(second => (1L << 53) + second), await ReadAsync("integer"));
        Assert.Equal(Expected(second => second % 2 == 1 ? "true" : "false"), await ReadAsync("boolean"));
        Assert.Equal(Expected(second => $"état {second}"), await ReadAsync("text"));

        async Task<List<string?>> ReadAsync(string archive)
        {
            var samples = await api.JsonAsync($"GET history/raw?tag={archive}&archiver={archiver}&{FirstMinute}");
            Assert.Equal(Expected(second => $"2026-01-01T00:00:{second:D2}Z"), samples.Each("time"));
            Assert.Equal(Expected(_ => "good"), samples.Each("quality"));
            return samples.Each("value");
        }
    }

    private void CheckMessages(string archiver)
    {
        var reply = station.Request($"""<get path="/Archive/{archiver}/%2fserv%2fmess" bTm="1767225600" eTm="1767225660"/>""");
        Assert.Equal(Expected(second => $"Event {second} of the plant"), reply.Elements().Select(message => message.Value));
    }

    private async Task CheckCorrectionsAndAuditAsync()
    {
        const string minute = "BETWEEN '2026-01-01T00:00:00Z' AND '2026-01-01T00:01:00Z'";
        var changes = Run("query", $"SELECT * FROM Modified(real) WHERE Timestamp {minute}");
        Assert.Matches(@"10\.25 +Replaced +root", changes);
        Assert.Equal(["Sensor cleaned"], (await api.JsonAsync($"GET annotations?tag=real&{FirstMinute}")).Each("text"));
        var audit = station.Request(
            """<get path="/Archive/FSArch/mess_files/%2fserv%2fmess" bTm="1" eTm="4102444800" cat="audit:*"/>""");
        Assert.Contains("add /br/usr_ 'operator'", audit.Value);
    }

    private async Task CheckAlarmsAsync()
    {
        const string limits = "source=Simulator.*";
        Assert.Equal(["Simulator.gen.hot.value"], await TagsAsync("started,acknowledged"));
        Assert.Equal(["Simulator.gen.noisy.value"], await TagsAsync("started,shelved"));
        Assert.Equal(["Simulator.gen.unseen.value"], await TagsAsync("started,unacknowledged,unshelved"));

        var past = await api.JsonAsync($"GET alarms/history?{limits}&state=finished&{Always}");
        Assert.Equal(["Simulator.gen.level.value is above 90: 95"], past.Each("text"));
        Assert.Contains("Valve closed", past.ToJsonString());
        Assert.Equal(["Pump serviced"], (await api.JsonAsync($"GET alarms/notes?{Always}")).Each("text"));

        async Task<List<string?>> TagsAsync(string state) =>
            (await api.JsonAsync($"GET alarms?{limits}&state={state}")).Each("tag");
    }

    private async Task CheckArchiveSpoolsAsync()
    {
        Run("set", "BD/SQLite/away:prm/st/st", "1");
        const string levels = $"GET history/raw?tag=level&archiver=DBArch.spooled&{Always}";
        Sandbox.Until("ok", () => (string?)api.JsonAsync("GET /healthz").Result["status"]);

        var values = (await api.JsonAsync(levels)).Each("value").OfType<string>();
        Assert.Equal(["10", "95", "40"], values.Distinct());
        CheckMessages("mod_DBArch/mess_spooled");
    }

    private string Run(params string[] arguments)
    {
        var result = station.Run(arguments);
        Assert.True(result.ExitCode == 0, $"ferrule {string.Join(' ', arguments)}: {result}");
        return result.Output;
    }
}
