namespace Ferrule.Kernel;

/// <summary>The station's settings for redundancy, and their tab on its page.</summary>
internal sealed class RedundancySettings(Station station, PeerGroup group) : NodeExtension
{
    [Setting("RdStLevel", "Level of this station", Field = "/redund/statLev", Min = 0, Max = 255)]
    public int Level { get; private set; }

    [Setting("RdStList", "Other stations", Field = "/redund/stList", Help = "Ids of external hosts, with ; between them.")]
    public string PeerList { get; private set; } = "";

    [Setting("RdTaskPer", "Ask them every, s", Field = "/redund/tskPer", Min = 0.1, Max = 255,
        Help = "A station that does not answer within one and a half periods, or 1.5 s if that is more, counts as lost.")]
    public double PeriodSeconds { get; private set; } = 1;

    [Setting("RdRestConnTm", "Pause after losing one, s", Field = "/redund/restConn", Min = 0, Max = 255)]
    public int RetrySeconds { get; private set; } = 10;

    [Setting("RdPrimCmdTr", "Repeat changes on them", Field = "/redund/primCmdTr")]
    public bool RepeatsChanges { get; private set; }

    public override void OnSettingChanged(string column)
    {
        if (station.IsEnabled && column is "RdStList" or "RdTaskPer")
        {
            group.Start();
        }
    }

    public override void Describe(Page page)
    {
        page.Area("/redund", "Redundancy");
        page.Add(new TableField<Peer>("/redund/sts", "Their state", () => group.All) { Key = "st" }
            .Column("st", "Station", peer => peer.Id)
            .Column("live", "Answers", peer => peer.Report is not null)
            .Column("lev", "Level", peer => peer.Report?.Level ?? 0)
            .Column("run", "Runs", peer => string.Join(", ", peer.Report?.Running ?? []))
            .Column("status", "Status", peer => peer.Status));
    }

    [Service("st", "/serv/redundant")]
    public void ReportLevel(Request request) => request["StLevel"] = FieldText.Format(Level);
}
