namespace Ferrule.Kernel;

/// <summary>Finds limits that can never start an alarm. Tags exist only while they run, so it goes by parameters.</summary>
internal sealed class EntryCheck(AcquisitionSubsystem acquisition, EntryIndex index)
{
    public IEnumerable<string> FindMistakes()
    {
        foreach (var entry in index.Sorted.Where(each => each.Limits.Count > 0))
        {
            if (!HasParameter(entry.Address))
            {
                yield return $"{entry.Address} has limits, but there is no such parameter.";
            }

            foreach (var limit in entry.Limits.Where(each => each.IsThreshold && each.Value.Reference is string))
            {
                if (limit.Value.ToString() is var item && !MayNameTag(item))
                {
                    yield return $"{entry.Address}: the limit {limit.Kind} is '{FieldText.Shorten(item)}', "
                        + "which is neither a number nor a tag.";
                }
            }
        }
    }

    private bool HasParameter(string address) => acquisition.FindParameter(EntryIndex.Split(address).Parameter) is not null;

    // An item is a tag's address or alias, after which properties may follow.
    private bool MayNameTag(string item) =>
        item.Length > 0
        && (index.AddressOf(item) is not null || HasParameter(item) || MayNameTag(EntryIndex.Split(item).Parameter));
}
