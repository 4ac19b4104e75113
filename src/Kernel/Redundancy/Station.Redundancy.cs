namespace Ferrule.Kernel;

// The station's settings for redundancy.
public sealed partial class Station
{
    internal PeerGroup Peers => field ??= new PeerGroup(this);

    [Setting("RdStLevel", "Level of this station", Field = "/redund/statLev", Min = 0, Max = 255)]
    internal int RedundancyLevel { get; private set; }

    [Setting("RdStList", "Other stations", Field = "/redund/stList", Help = "Ids of external hosts, with ; between them.")]
    internal string PeerList { get; private set; } = "";

    [Setting("RdTaskPer", "Ask them every, s", Field = "/redund/tskPer", Min = 0.1, Max = 255,
        Help = "A station that does not answer within one and a half periods, or 1.5 s if that is more, counts as lost.")]
    internal double PeerSeconds { get; private set; } = 1;

    [Setting("RdRestConnTm", "Pause after losing one, s", Field = "/redund/restConn", Min = 0, Max = 255)]
    internal int PeerRestSeconds { get; private set; } = 10;

    [Setting("RdPrimCmdTr", "Repeat changes on them", Field = "/redund/primCmdTr")]
    internal bool RepeatsChanges { get; private set; }

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column)
    {
        if (IsEnabled && column is "RdStList" or "RdTaskPer")
        {
            Peers.Start();
        }
    }

    [Service("st", "/serv/redundant")]
    internal void ReportRedundancy(Request request) => request["StLevel"] = FieldText.Format(RedundancyLevel);

    private void DescribeRedundancy(Page page)
    {
        page.Area("/redund", "Redundancy");
        page.Add(new TableField<Peer>("/redund/sts", "Their state", () => Peers.All) { Key = "st" }
            .Column("st", "Station", peer => peer.Id)
            .Column("live", "Answers", peer => peer.Report is not null)
            .Column("lev", "Level", peer => peer.Report?.Level ?? 0)
            .Column("run", "Runs", peer => string.Join(", ", peer.Report?.Running ?? []))
            .Column("status", "Status", peer => peer.Status));
    }
}
