using System.IO.Compression;
using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

public sealed class BackupTests : IDisposable
{
    private const string Name = "/DAQ/Simulator/gen/%2fcntr%2fcfg%2fNAME";

    private static readonly string Plant =
        Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "gen", SCHEDULE = 0.02, START = 1 }),
            Table("SimulatorPrm_gen", new { SHIFR = "noise", EN = 1, SHAPE = 3 }))
        + Node(
            "Archive",
            Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", ADDR = "history", V_PER = 0.02, START = 1 }),
            Table("Archive_mess_proc", new { ID = "log", MODUL = "FSArch", ADDR = "history", START = 1 }),
            Table(
                "Archive_val",
                new
                {
                    ID = "noise",
                    Source = "Simulator.gen.noise.value",
                    SrcMode = 1,
                    VTYPE = 4,
                    BPER = 0.02,
                    ArchS = "FSArch.all;",
                    START = 1,
                }));

    private readonly StationProcess station = new(Plant);
    private readonly StationProcess spare = new(null);

    private string Backup => Path.Combine(spare.Folder, "backup.zip");

    public void Dispose()
    {
        station.Dispose();
        spare.Dispose();
    }

    [Fact]
    public void A_running_station_is_backed_up_and_restored_without_its_process_ending()
    {
        // The first run leaves a segment, and the second has a journal.
        station.Start();
        Sandbox.Until(() => Recorded().Count > 5);
        station.Stop();
        station.Start();
        Change("before");
        var sealedCount = Recorded().Count;
        Sandbox.Until(() => Recorded().Count > sealedCount + 5);
        var recorded = Recorded();
        station.Request($"""<set path="{Name}">not saved</set>""");

        var taken = station.Run("backup", Backup);
        Assert.Equal(0, taken.ExitCode);
        Assert.Contains("not saved", taken.Errors);
        Change("after");
        Sandbox.Until(() => Recorded().Count > recorded.Count + 5);
        var later = Recorded()[^1];

        var restored = station.Run("restore", Backup);

        Assert.Contains("running again", restored.Output + restored.Errors);
        Assert.Equal("before", station.Request($"""<get path="{Name}"/>""").Value);
        Assert.Equal(["before"], Users().Intersect(["before", "after"]));
        Assert.Equal(recorded, Recorded().Take(recorded.Count));
        Assert.DoesNotContain(later, Recorded());
        Assert.Contains("before", Audit());
        Assert.DoesNotContain("after", Audit());
        Assert.Contains("before", station.Run("audit").Output);
        Assert.DoesNotContain("after", station.Run("audit").Output);
        Assert.Single(Directory.GetDirectories(Path.Combine(station.Folder, "history"), "all.values.replaced-*"));
        Assert.Equal(["ok", "ok", "ok"], Verdicts());

        // Settings alone go back, and the history of the meantime stays.
        Change("again");
        Assert.Equal(0, station.Run("restore", Backup, "--no-history").ExitCode);
        Assert.DoesNotContain("again", Users());
        Assert.Contains("again", Audit());
        Assert.Contains("again", station.Run("audit").Output);
        Assert.Equal(0, station.Stop());
    }

    [Fact]
    public void Damage_is_found_whether_or_not_the_station_runs_and_a_backup_mends_it()
    {
        station.Start();
        Change("before");
        Sandbox.Until(() => Recorded().Count > 5);
        var recorded = Recorded();
        station.Stop();
        Assert.Equal(0, station.Run("backup", Backup).ExitCode);

        Spoil(Directory.GetFiles(station.Folder, "*.segment", SearchOption.AllDirectories)[0]);
        station.Start();
        Assert.Equal(["ok", "ok", "damaged"], Verdicts());
        station.Kill();
        Spoil(Directory.GetFiles(station.Folder, "*.messages", SearchOption.AllDirectories)[0]);
        File.WriteAllText(Path.Combine(station.Folder, "St.db"), "What was a database is now this text, which is none.");
        Assert.Equal(["damaged", "damaged", "damaged"], Verdicts());

        // What a crash in a save and one in a restore would leave.
        File.WriteAllText(Path.Combine(station.Folder, "St.db-journal"), "stale");
        File.WriteAllText(Path.Combine(station.Folder, ".ferrule", "restoring"), "");
        Assert.Contains("was interrupted", station.Run("--config=oscada.xml").Errors);
        Assert.Equal(0, station.Run("restore", Backup).ExitCode);

        Assert.False(File.Exists(Path.Combine(station.Folder, "St.db-journal")));
        station.Start();
        Assert.Contains("before", Users());
        Assert.Equal(recorded, Recorded().Take(recorded.Count));
    }

    [Fact]
    public void A_damaged_backup_changes_nothing_and_files_outside_the_project_need_consent()
    {
        var outside = Path.Combine(station.Folder, "elsewhere.db");
        var deep = Directory.CreateDirectory(Path.Combine(spare.Folder, new string('d', 120))).FullName;
        File.WriteAllText(spare.ConfigPath, Document(
            Setting("Workdir", deep) + Listener("self", spare.Port, "SelfSystem")
            + Node("BD", Table("DB", new { ID = "Far", TYPE = "SQLite", ADDR = outside, EN = 1 }))));
        File.WriteAllBytes(outside, []);
        spare.Start();
        Assert.Equal(0, spare.Run("backup", Backup).ExitCode);
        Assert.Contains("already exists", spare.Run("backup", Backup).Errors);
        Assert.Contains("--outside", spare.Run("restore", Backup).Errors);

        var damaged = Path.Combine(spare.Folder, "damaged.zip");
        File.Copy(Backup, damaged);
        using (var zip = ZipFile.Open(damaged, ZipArchiveMode.Update))
        {
            using var entry = zip.Entries.Single(each => each.Name == "oscada.xml").Open();
            entry.WriteByte((byte)'!');
        }

        Assert.Contains("checksum", spare.Run("verify", damaged).Errors);
        Assert.Contains("checksum", spare.Run("restore", damaged, "--outside").Errors);
        File.WriteAllBytes(damaged, File.ReadAllBytes(Backup)[..^30]);
        Assert.Contains("is damaged", spare.Run("restore", damaged, "--outside").Errors);
        Assert.DoesNotContain("stopping", spare.Log);
        Assert.Empty(Directory.GetFiles(spare.Folder, "*.re*").Concat(Directory.GetFiles(station.Folder, "*.re*")));

        Assert.Contains("running again", spare.Run("restore", Backup, "--outside").Output);
        Assert.Single(Directory.GetFiles(station.Folder, "elsewhere.db.replaced-*"));
    }

    [Fact]
    public void A_backup_of_the_first_format_is_restored_into_an_empty_folder()
    {
        var fixture = Path.Combine(Sandbox.Repository, "tests", "EndToEnd", "Fixtures", "backup-1.zip");

        Assert.Equal(0, spare.Run("restore", fixture).ExitCode);

        Assert.Equal(new CommandResult(0, "No problems.", ""), spare.Run("check"));
        Assert.Equal(["ok", "ok", "ok"], Verdicts(spare));
        Assert.NotEmpty(Directory.GetFiles(spare.Folder, "*.messages", SearchOption.AllDirectories));
    }

    private static void Spoil(string path)
    {
        var bytes = File.ReadAllBytes(path);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(path, bytes);
    }

    /// <summary>Saves a name in <c>oscada.xml</c>, and a user of that name in the database.</summary>
    private void Change(string word)
    {
        station.Request($"""<set path="{Name}">{word}</set>""");
        station.Request($"""<add path="/Security/%2fusgr%2fusers">{word}</add>""");
        Assert.Equal("0", (string?)station.Request("""<save path="/%2fobj"/>""").Attribute("rez"));
        Assert.Contains(word, Audit());
    }

    private List<string> Users() =>
        [.. station.Request("""<get path="/Security/%2fusgr%2fusers"/>""").Elements().Select(each => each.Value)];

    private string Audit() =>
        station.Request("""<get path="/Archive/%2fserv%2fmess" tm="4000000000" cat="audit:*" arch="FSArch.log"/>""").Value;

    /// <summary>The archive's values, which are noise and so tell one sample from another.</summary>
    private List<string> Recorded()
    {
        var reply = station.Request("""<get path="/Archive/va_noise/%2fserv%2fval" arch="FSArch.all" tm_grnd="1" mode="1"/>""");
        var lines = reply.Value.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var values = lines.Select(line => line.Split(' ')[1]).Where(text => text != Value.NoValueText);

        // The newest may yet be replaced by a later poll of the same period.
        return [.. values.SkipLast(1)];
    }

    private List<string?> Verdicts(StationProcess? project = null)
    {
        var result = (project ?? station).Run("verify", "--json");
        List<string?> verdicts = [.. JsonNode.Parse(result.Output)!.AsArray().Select(each => (string?)each!["result"])];
        Assert.Equal(verdicts.Contains("damaged") ? 1 : 0, result.ExitCode);
        return verdicts;
    }
}
