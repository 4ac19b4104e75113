namespace Ferrule.Kernel;

/// <summary>Finds settings and links that name something which the project does not have.</summary>
internal sealed class ReferenceCheck(Station station)
{
    private readonly TagLookup tags = new(station.Acquisition);

    public IEnumerable<string> Find(Node node) => node switch
    {
        AlarmSystem alarms => CheckOperators(alarms.OperatorGroup),
        UserGroup group => CheckMembers(group),
        ValueArchive { Mode: not SourceMode.None } archive => CheckSource(archive.Source),
        TemplateParameter instance => CheckLinks(instance),
        _ => [],
    };

    private IEnumerable<string> CheckOperators(string group)
    {
        if (group.Length > 0 && station.Security.Groups.Find(group) is null)
        {
            yield return $"OperatorGroup: there is no user group '{FieldText.Shorten(group)}'.";
        }
    }

    private IEnumerable<string> CheckMembers(UserGroup group) => group.Members
        .Where(name => station.Security.Users.Find(name) is null)
        .Select(name => $"USERS: there is no user '{FieldText.Shorten(name)}'. Whoever gets that name will be a member.");

    // The archive itself reports a parameter that is missing.
    private IEnumerable<string> CheckSource(string source)
    {
        var hasParameter = station.Acquisition.FindParameter(EntryIndex.Split(source).Parameter) is not null;
        if (hasParameter && tags.WhyMissing(source) is { } why)
        {
            yield return $"Source: nothing is recorded, as {why}.";
        }
    }

    private IEnumerable<string> CheckLinks(TemplateParameter instance)
    {
        foreach (var (port, address) in instance.AttributeLinks.Where(link => IsPlainAddress(link.Address)))
        {
            if (tags.WhyMissing(address) is { } why)
            {
                yield return $"{port}: the link leads nowhere, as {why}.";
            }
        }
    }

    // Relative links and those into objects have rules of their own, and a module may just not be installed.
    private bool IsPlainAddress(string address) =>
        address.Split('.') is [var module, _, _, _, ..] parts
        && Array.TrueForAll(parts, part => part.Length > 0 && part.All(letter => letter == '_' || char.IsLetterOrDigit(letter)))
        && station.Acquisition.Modules.Find(module) is not null;
}
