namespace Ferrule.Kernel;

/// <summary>Aggregates for meters and machines. Their quality follows the interval rule, as that of AsixConnect's does.</summary>
internal static class PlantAggregates
{
    private static readonly Aggregate[] OfMachines =
    [
        new("RunTime", Needs.Numbers | Needs.Uncertain | Needs.States, facts =>
            facts.Result((double)facts.HeldNonZero / UnixTime.Second, AsixAggregates.Judge(facts)))
        { AlwaysSteps = true },
        new("Starts", Needs.Numbers | Needs.Uncertain | Needs.States | Needs.Bridges, facts =>
            facts.Result(facts.Starts, facts.HasUnseenStart ? Quality.SubNormal : AsixAggregates.Judge(facts)))
        { AlwaysSteps = true },
    ];

    public static IEnumerable<string> Names => OfMachines.Select(each => each.Name).Prepend(Consumption.Name);

    /// <summary>The aggregate of a name, for one read of a recording.</summary>
    public static Aggregate? Find(string name, Recording recording, Track track, CancellationToken cancellation)
    {
        if (!name.Equals(Consumption.Name, StringComparison.OrdinalIgnoreCase))
        {
            var ofMachine = Array.Find(OfMachines, each => each.Is(name));
            return ofMachine is not null && HidesStates(recording) ? CoarseAggregates.AsUncertain(ofMachine) : ofMachine;
        }

        var keepsEndOfPeriod = recording is { Open: not null, StoredCombination: Combination.Last or Combination.Maximum };
        var lag = keepsEndOfPeriod && recording.Period > UnixTime.Second ? recording.Period : 0;
        var consumption = new Consumption(track, recording.Archive.Wrap, lag, cancellation).Aggregate;

        // Other periods do not tell whether they had a gap, which moves an amount from one to the next.
        var hidesGaps = HidesStates(recording) && !recording.KeepsClosingReadings;
        return hidesGaps ? CoarseAggregates.AsUncertain(consumption) : consumption;
    }

    /// <summary>Whether a machine may have started and stopped within a period, of which one value is kept.</summary>
    private static bool HidesStates(Recording recording) =>
        recording is { Open: not null, Period: > UnixTime.Second } && recording.Archive.Mode != SourceMode.None;
}
