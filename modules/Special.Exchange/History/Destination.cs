namespace Ferrule.Modules.Exchange;

/// <summary>What a source knows of a series, from which an archive is made if there is none.</summary>
/// <param name="Name">A tag, an alias or an archive's id.</param>
/// <param name="Type">The type of the values.</param>
/// <param name="Period">Microseconds between samples; 0 if a value stands until the next.</param>
/// <param name="Description">What it is.</param>
internal sealed record SourceSeries(string Name, DataType Type, long Period = 0, string Description = "")
{
    /// <summary>Whether the name means an archive even if a tag has it for an alias.</summary>
    public bool NamesArchive { get; init; }
}

/// <summary>The archive that imported samples go to.</summary>
internal sealed class Destination
{
    private const int MaxId = 100;

    private readonly Transfer transfer;
    private readonly SourceSeries source;

    public Destination(Transfer transfer, SourceSeries source)
    {
        (this.transfer, this.source) = (transfer, source);
        var station = transfer.Station;
        var chosen = transfer["archiver"].Length > 0 ? ArchivingPlan.FindArchiver(station, transfer["archiver"]) : null;
        Archive = (source.NamesArchive ? station.Archives.Values.Find(source.Name) : null) ?? Find(transfer, source.Name);
        Id = Archive?.Id ?? IdOf(source.Name);
        Type = (Archive?.Type ?? source.Type) is var type && type == DataType.Object ? DataType.String : type;
        if (Archive is null && station.Catalogue.Find(source.Name) is { } tag)
        {
            throw new FerruleException($"{tag.Address} is not archived. Give it an archiver first.");
        }

        if (Archive is null && !(transfer.Has("create") && chosen is not null && Id.Length is > 0 and <= MaxId))
        {
            throw new FerruleException(
                $"There is no tag or archive {Outcome.Quoted(source.Name)}. To have an archive made, use the options create "
                + $"and archiver.");
        }

        var own = Archive is null ? [chosen] : ArchivingPlan.Split(Archive.GetSetting(ArchivingPlan.Column))
            .Select(name => station.Archives.FindValueArchiver(name));
        Archivers = [.. own.OfType<ValueArchiver>().Where(each => each.IsEnabled && (chosen ?? each) == each)
            .OrderBy(each => each.Period)];
        if (Archivers.Length == 0)
        {
            throw new FerruleException(
                $"The archive '{Id}' is not recorded by {chosen?.ArchiverId ?? "any archiver"}, or that is stopped.");
        }
    }

    public string Id { get; }

    public DataType Type { get; }

    /// <summary>Null until it is made.</summary>
    public ValueArchive? Archive { get; private set; }

    /// <summary>The finest first. It takes the samples, and the others what follows from them.</summary>
    public ValueArchiver[] Archivers { get; }

    public static ValueArchive? Find(Transfer transfer, string name)
    {
        try
        {
            return transfer.Station.History.Open(transfer.Caller, name).Archive;
        }
        catch (FerruleException)
        {
            return transfer.Station.Archives.Values.Find(IdOf(name));
        }
    }

    public static long Slot(ValueArchiver archiver, long time) =>
        archiver.Period == 0 ? time : UnixTime.Floor(time, archiver.Period);

    /// <summary>The sample in the archive's type. Nothing is rounded.</summary>
    public Sample Fit(Sample given)
    {
        var sample = given.ConvertTo(Type);
        return !given.HasValue
            || (sample.HasValue && (Type is DataType.Real or DataType.String || sample.Value.AsReal() == given.Value.AsReal()))
            ? sample
            : throw new FerruleException($"{Outcome.Quoted(given.ToText())} does not fit '{Id}', which is of type {Type}.");
    }

    public void Create(TreeEdits edits)
    {
        if (Archive is null)
        {
            var values = transfer.Station.Archives.Values;
            Archive = edits.Added(values, values.Add(Id));
            Archive.SetSetting("NAME", source.Name == Id ? "" : source.Name);
            Archive.SetSetting("DESCR", source.Description);
            Archive.SetSetting("VTYPE", ((Value)(long)Type).ToString());
            Archive.SetSetting(
                "BPER", ((Value)((double)Math.Max(source.Period, Archivers[0].Period) / UnixTime.Second)).ToString());
            Archive.SetSetting("FillLast", source.Period == 0 ? "1" : "0");
            Archive.SetSetting(ArchivingPlan.Column, $"{Archivers[0].ArchiverId};");
            Archive.SetSetting("START", "1");
            Archive.Enable();
        }
    }

    private static string IdOf(string name) => string.Concat(name.Select(c => char.IsLetterOrDigit(c) ? c : '_'));
}
