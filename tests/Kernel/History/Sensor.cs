using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Kernel.Tests.History;

/// <summary>
/// A station with one recorded tag, whose samples come from the test alone, and file archivers of a second and of a minute.
/// </summary>
internal sealed class Sensor : IDisposable
{
    public const string Address = "Test.link.sensor.value";
    public const string Fine = "FSArch.1s";
    public const string Mean = "FSArch.mean";
    public const string Highest = "FSArch.max";
    public const string All = $"{Fine};{Mean};{Highest}";
    public const long Second = UnixTime.Second;

    /// <summary>The start of an hour, at which the clock stands at first.</summary>
    public const long Origin = 1_793_620_800 * Second;

    public Sensor(string archivers, bool reportsOnChange, DataType type = DataType.Real, string rules = "")
    {
        ReportsOnChange = reportsOnChange;
        RawType = type;
        object[] stores =
        [
            .. archivers.Split(';').Select(id =>
                new { ID = id.Split('.')[1], MODUL = "FSArch", START = 1, V_PER = id == Fine ? 1 : id == "FSArch.all" ? 0 : 60 }),
        ];
        var archive = new
        {
            ID = "sensor",
            START = 1,
            SrcMode = 1,
            Source = Address,
            VTYPE = (int)type,
            FillLast = 0,
            ArchS = archivers,
            ArchRules = $"{Highest}=Maximum;{rules}",
        };
        Test = new TestStation(
            "Archive.FSArch",
            Project.Node("Archive", Project.Table("Archive_val_proc", stores), Project.Table("Archive_val", archive)),
            options => options with { Clock = Clock });
        Connect();
    }

    public FakeTimeProvider Clock { get; } = new(UnixTime.ToMoment(Origin));

    public TestStation Test { get; }

    /// <summary>A change counts from the next start.</summary>
    public DataType RawType { get; set; }

    /// <summary>A change counts from the next start.</summary>
    public bool ReportsOnChange { get; set; }

    public Tag Tag => Test.Tag(Address);

    public ValueArchive Archive => Test.Station.Archives.Values.Find("sensor")!;

    public TagHistory History => Test.Station.History.Open(TestStation.Root, Archive);

    public long Now => Clock.Now();

    public static long At(double seconds) => Origin + UnixTime.FromSeconds(seconds);

    public static string Show(Sample sample) =>
        FormattableString.Invariant($"{(sample.Time - Origin) / 1e6}: ")
        + (sample.HasValue ? sample.ToText(4) + (sample.Quality.IsGood() ? "" : "?") : "gap");

    public void Wait(double seconds) => Clock.Advance(TimeSpan.FromSeconds(seconds));

    public void Set(double? value)
    {
        using var batch = Tag.Parameter.Controller.Publish();
        batch.Set(Tag, value ?? 0, value is null ? Quality.CommunicationFailure : Quality.Good);
    }

    public void Set(long time, double value)
    {
        using var batch = Tag.Parameter.Controller.Publish();
        batch.Set(Tag, new Sample(time, value));
    }

    /// <summary>Gives the tag a value each second, for a while.</summary>
    public void Serve(double? value, int seconds)
    {
        for (var count = 0; count < seconds; count++)
        {
            Set(value);
            Wait(1);
        }
    }

    public List<Sample> Raw(string archiver) => [.. History.In(archiver).ReadRaw(new(TimeRange.All))];

    public string[] Shown(string archiver) => [.. Raw(archiver).Select(Show)];

    public string[] ValuesAt(string archiver, params double[] seconds) =>
        [.. History.In(archiver).ReadAtTimes([.. seconds.Select(At)]).Select(each => Show(each.Sample))];

    public string[] Aggregate(string name, double from, double to, double step, string archiver = "")
    {
        var read = new ProcessedRead(At(from), At(to), name, Period.FromMicroseconds(UnixTime.FromSeconds(step)))
        {
            Options = new() { Rule = IntervalRule.Opc },
        };
        return [.. (archiver.Length == 0 ? History : History.In(archiver)).ReadProcessed(read).Select(each => Show(each.Sample))];
    }

    public void Define(params (string Name, string Text)[] properties)
    {
        var entry = properties.Aggregate(new TagEntry(Address), (known, each) => TagProperties.Set(known, each.Name, each.Text));
        Test.Station.Catalogue.Define([entry], TestStation.Root);
    }

    /// <summary>Makes the tag anew with another type, as a corrected point does.</summary>
    public void Retype(DataType type)
    {
        var parameter = (OneTag)Tag.Parameter;
        parameter.Disable();
        RawType = type;
        parameter.Type = type;
        parameter.Enable();
    }

    public void Restart(double seconds = 0)
    {
        Test.Restart(() => Wait(seconds));
        Connect();
    }

    /// <summary>Puts on disk what one archiver has been given, as its own commit does every second.</summary>
    public void Commit(string archiver) =>
        Test.Station.Archives.FindValueArchiver(archiver)?.Open("#commit", DataType.Boolean).Write([new Sample(Now, true)]);

    /// <summary>Starts again from the files as they are at this moment.</summary>
    public void Kill(double seconds = 0)
    {
        var folder = Path.Combine(Test.Folder, "ARCHIVES");
        var files = CopyOf(folder);
        Test.Restart(() =>
        {
            Directory.Delete(folder, recursive: true);
            foreach (var (path, content) in files)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                File.WriteAllBytes(path, content);
            }

            Wait(seconds);
        });
        Connect();
    }

    public void Dispose() => Test.Dispose();

    /// <summary>The archivers go on sealing meanwhile, so a copy counts once their list of files has stayed the same.</summary>
    private static Dictionary<string, byte[]> CopyOf(string folder)
    {
        string[] List() =>
            [.. Directory.GetFiles(folder, "*", SearchOption.AllDirectories)
                .Where(path => Path.GetFileName(path) != "lock").Order()];

        Dictionary<string, byte[]> files = [];
        Sandbox.Until(() =>
        {
            try
            {
                files = List().ToDictionary(path => path, File.ReadAllBytes);
                return files.Keys.SequenceEqual(List());
            }
            catch (IOException)
            {
                return false;
            }
        });
        return files;
    }

    private void Connect()
    {
        var drivers = Test.Station.Acquisition.Modules;
        var driver = drivers.Adopt(new SilentDriver(), "Test");
        drivers.Insert(driver);
        var controller = driver.Controllers.Find("link") ?? driver.Controllers.Add("link");
        var parameter = (OneTag)(controller.Parameters.Find("sensor") ?? controller.AddParameter("sensor", "std"));
        parameter.Type = RawType;
        parameter.SendsChanges = ReportsOnChange;
        parameter.SetSetting("EN", "1");

        // The tests send old samples at a pace that would pass for a slow clock.
        controller.SetSetting("SRC_TIME", $"{(int)TimePolicy.Source}");
        controller.Start();
        Sandbox.Until(() => ((SilentController)controller).IsListening);
    }

    private sealed class OneTag : Parameter
    {
        public DataType Type { get; set; }

        public bool SendsChanges { get; set; }

        protected internal override bool ReportsOnChange => SendsChanges;

        protected override void OnEnable() => AddTag("value", "", Type);
    }

    private sealed class SilentController : ListeningController
    {
        public SilentController() => AddParameterType<OneTag>("std", "One tag", "TestPrm_");

        public bool IsListening { get; private set; }

        protected override Task ListenAsync(LinkSession session)
        {
            session.ReportConnected();
            IsListening = true;
            return Task.Delay(Timeout.Infinite, session.Cancellation);
        }
    }

    private sealed class SilentDriver() : Driver("Test", "Test")
    {
        protected override Controller CreateController() => new SilentController();
    }
}
