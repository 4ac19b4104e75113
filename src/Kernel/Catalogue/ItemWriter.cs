namespace Ferrule.Kernel;

/// <summary>Writes values to tags by the names of the catalogue.</summary>
internal sealed class ItemWriter(TagCatalogue catalogue) : NodeExtension
{
    [Setting("StampGroup", "Group that may write quality and time", Live = true,
        Help = "Its members may give a tag that is in memory a quality and a time along with the value.")]
    private string StampGroup { get; set; } = SecuritySubsystem.Root;

    private Station Station => catalogue.Station;

    public async Task<IReadOnlyList<Exception?>> WriteAsync(
        IEnumerable<ItemWrite> writes, Caller caller, CancellationToken cancellation)
    {
        var results = new List<Exception?>();
        foreach (var write in TagCatalogue.Bounded(writes))
        {
            try
            {
                cancellation.ThrowIfCancellationRequested();
                var sample =
                    new Sample(write.Time ?? Station.Clock.Now(), write.Value, write.Quality?.WithoutLimit() ?? Quality.Good);
                var writer = write.Consent is null ? caller : caller with { Consent = write.Consent };
                await TargetOf(write, caller).WriteAsync(sample, writer, cancellation);
                results.Add(null);
            }
            catch (Exception error)
            {
                catalogue.LogIfUnexpected(error);
                results.Add(error);
            }
        }

        return results;
    }

    private Tag TargetOf(ItemWrite write, Caller caller)
    {
        var name = FieldText.Shorten(write.Name);
        try
        {
            var tag = catalogue.For(caller).Resolve(write.Name).Binding switch
            {
                null => throw TagCatalogue.NoSuchItem(name),
                { Constant: null, View: ItemView.Value } item => item.Tag
                    ?? throw new FerruleException($"{name} does not exist just now."),
                _ => throw new FerruleException($"{name} is a derived item, which cannot be written."),
            };
            if (write.Quality is not null || write.Time is not null)
            {
                DemandStamping(tag, write, caller);
            }

            return tag;
        }
        catch (FerruleException error)
        {
            Station.Messages.Audit(caller, catalogue, $"write {name} failed: {error.Message}");
            throw;
        }
    }

    private void DemandStamping(Tag tag, ItemWrite write, Caller caller)
    {
        Station.Security.Demand(caller, StampGroup);
        if (!tag.Parameter.IsInMemory)
        {
            throw new FerruleException($"{tag.Address} gets its quality and time from its source, so they cannot be written.");
        }

        if (write.Time is < 0 or > UnixTime.Max)
        {
            throw new FerruleException("The time is not of the years 1970 to 9999.");
        }
    }
}
