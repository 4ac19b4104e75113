namespace Ferrule.Kernel;

/// <summary>What redundancy adds to the subsystem <c>DAQ</c>.</summary>
internal sealed class AcquisitionRedundancy(PeerGroup group) : NodeExtension
{
    [Setting("RdRestDtTm", "History to fetch from redundant stations, h", Field = "rdRestDtTm", Min = 0, Max = 8784)]
    public double CatchupHours { get; private set; } = 24;

    [Service("st", "/serv/redundant")]
    private void Report(Request request)
    {
        group.Settings.ReportLevel(request);
        request["inProc"] = "1";
        group.Answer(request);
    }
}

/// <summary>What redundancy adds to the subsystem <c>Archive</c>.</summary>
internal sealed class ArchiveRedundancy(PeerGroup group, ArchiveSubsystem archives) : NodeExtension
{
    [Setting(
        "RdRestDtOverTm", "Further messages to fetch from redundant stations, h", Field = "rdRestDtOverTm", Min = 0, Max = 8784)]
    public double OverlapHours { get; private set; }

    [Service("st", "/serv/redundant")]
    private void Report(Request request)
    {
        group.Settings.ReportLevel(request);
        request["inProc"] = "1";
        request.Xml.ReplaceNodes(archives.MessageArchivers.Where(each => each.IsEnabled)
            .Select(each => new XElement("archM", new XAttribute("id", each.ArchiverId), new XAttribute("run", 1))));
    }
}
