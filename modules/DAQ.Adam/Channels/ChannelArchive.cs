namespace Ferrule.Modules.Adam;

internal enum ArchiveMode
{
    Off,
    Last,
    Mean,
}

/// <summary>How one archiver records a channel's value. The value's archive holds this; the channel keeps no copy.</summary>
internal readonly record struct ChannelArchive(Channel Channel, string ArchiverId)
{
    public const string UsualCyclic = "FSArch.cyclic";
    public const string UsualContinuous = "FSArch.continuous";

    private const string ArchiversColumn = "ArchS";
    private const string RulesColumn = "ArchRules";

    public double? PeriodSeconds => Archives.FindValueArchiver(ArchiverId)?.PeriodSeconds;

    public ArchiveMode Mode
    {
        get
        {
            var archive = Channel.ValueTag is { } tag ? Archives.FindArchive(tag) : null;
            return !Items(archive, ArchiversColumn).Contains(ArchiverId) ? ArchiveMode.Off
                : Items(archive, RulesColumn).Contains($"{ArchiverId}={ArchiveMode.Last}") ? ArchiveMode.Last
                : ArchiveMode.Mean;
        }
    }

    private ArchiveSubsystem Archives => Channel.Station.Archives;

    /// <summary>Makes the two usual archivers: a week of every second, and every minute for good.</summary>
    public static void MakeArchivers(Station station, Caller caller)
    {
        station.Security.Demand(caller, station.Archives.Group);
        Make(UsualCyclic, ("V_PER", "1"), ("TmSize", "24"), ("NFiles", "8"));
        Make(UsualContinuous, ("V_PER", "60"), ("NFiles", "0"));

        void Make(string address, params (string Column, string Text)[] settings)
        {
            var (module, id) = (address.Split('.')[0], address.Split('.')[1]);
            var archivers = station.Archives.Modules.Find(module)?.ValueArchivers
                ?? throw new FerruleException($"The module Archive.{module} is not loaded.");
            if (archivers.Find(id) is null)
            {
                var archiver = archivers.Add(id);
                Array.ForEach(settings, each => archiver.SetSetting(each.Column, each.Text));
                archiver.SetSetting("START", "1");
                archiver.Enable();
            }
        }
    }

    public void Set(ArchiveMode mode)
    {
        if (PeriodSeconds is null)
        {
            throw new FerruleException($"There is no archiver '{ArchiverId}'. Make it, or choose another on the channel's page.");
        }

        var id = ArchiverId;
        var archive = Archives.EnsureArchive(Channel.ValueTag ?? throw new FerruleException("The channel is not enabled."));
        Replace(RulesColumn, rule => rule.StartsWith($"{id}=", StringComparison.Ordinal), $"{id}={mode}");
        Replace(ArchiversColumn, archiver => archiver == id, id);

        void Replace(string column, Func<string, bool> isOurs, string item)
        {
            var others = Items(archive, column).Where(each => !isOurs(each));
            archive.SetSetting(column, string.Join(';', mode == ArchiveMode.Off ? others : others.Append(item)));
        }
    }

    private static string[] Items(ValueArchive? archive, string column) =>
        archive?.GetSetting(column)?.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [];
}
