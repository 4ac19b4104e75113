namespace Ferrule.Kernel;

/// <summary>The rules for writing a tag, whichever door the write comes through.</summary>
internal sealed class TagRights(Station station, AccessControl access) : ITagRights
{
    /// <summary>What the shipped templates and OpenSCADA's call the settings of their alarms.</summary>
    private static readonly HashSet<string> LimitIds = ["aMin", "aMax", "wMin", "wMax", "HystBnd", "alDelay", "alSup"];

    /// <summary>Names that are too common to mean an alarm's setting, except beside a template's alarm.</summary>
    private static readonly HashSet<string> LimitIdsBesideAlarm = ["hysteresis", "delay", "min", "max", "filter"];

    public bool Sees(Caller caller, Tag tag) => access.Sees(caller, tag);

    public bool MayWrite(Caller caller, Tag tag) =>
        station.Security.Allows(caller, tag.Parameter.Group)
            || (tag.Column is null && access.RoleFor(caller, tag) >= RoleToWrite(tag));

    public void DemandRight(Caller caller, Tag tag)
    {
        if (MayWrite(caller, tag))
        {
            DemandRoleBehindLink(caller, tag);
            return;
        }

        SecuritySubsystem.DemandNotViewOnly(caller);
        var grant = tag.Column is null ? $"the role {RoleToWrite(tag).ToString().ToLowerInvariant()} in the tag's area, or " : "";
        throw new AccessDeniedException(
            $"User '{caller.User}' may not do this: it takes {grant}membership of group '{tag.Parameter.Group}'.");
    }

    public void DemandFit(Caller caller, Tag tag, in Sample prepared)
    {
        var rules = tag.Conditioner?.Rule.Writes;
        var person = caller.Person;
        if (rules?.Range is { } range && (prepared.HasValue || person is not null))
        {
            DemandWithin(tag, prepared, range.Minimum, range.Maximum);
        }

        // A client without a login, such as a ModBus master, is no person, but is not the station's logic either.
        if (person is null && !ClientWrite.IsUnderWay)
        {
            return;
        }

        if (person is not null && !station.Security.Allows(person, tag.Parameter.Group))
        {
            var entry = station.Catalogue.EntryOf(tag.Address);
            DemandWithin(tag, prepared, entry.Minimum, entry.Maximum);
        }

        if (rules is { NeedsReason: true } && person?.Consent is not { Reason.Length: > 0 })
        {
            throw new FerruleException($"{tag.Address} is written only with a reason.");
        }

        if (rules is { NeedsPassword: true } && person?.Consent is not { Password.Length: > 0 })
        {
            throw new FerruleException($"{tag.Address} is written only with your password.");
        }

        if (rules is { NeedsConfirmation: true } && person?.Consent is not { IsConfirmed: true })
        {
            throw new FerruleException($"{tag.Address} is written only with a confirmation.");
        }
    }

    public async ValueTask DemandPasswordAsync(Caller caller, Tag tag)
    {
        if (tag.Conditioner?.Rule.Writes.NeedsPassword == true && caller.Person is { } person)
        {
            await station.Security.Authenticator.ConfirmAsync(person, person.Consent?.Password ?? "");
        }
    }

    private static void DemandWithin(Tag tag, in Sample sample, double? minimum, double? maximum)
    {
        if (!sample.HasValue)
        {
            throw new FerruleException($"{tag.Address} cannot be written without a value.");
        }

        var value = sample.Value.AsReal();
        if (tag.Type is not (DataType.Integer or DataType.Real) || !(value < minimum || value > maximum))
        {
            return;
        }

        var range = (minimum, maximum) switch
        {
            (null, _) => $"at most {FieldText.Format(maximum)}",
            (_, null) => $"at least {FieldText.Format(minimum)}",
            _ => $"from {FieldText.Format(minimum)} to {FieldText.Format(maximum)}",
        };
        throw new ValueOutOfRangeException($"{sample.Value} is not written: {tag.Address} has to be {range}.");
    }

    private static bool IsTemplateLimit(Tag tag) => LimitIds.Contains(tag.Id)
        || (LimitIdsBesideAlarm.Contains(tag.Id)
            && (tag.Parameter.FindTag("aMax") ?? tag.Parameter.FindTag("active")) is not null);

    /// <summary>A link opens the tag behind it to those who may write the link, but makes no supervisor of an operator.</summary>
    private void DemandRoleBehindLink(Caller caller, Tag tag)
    {
        if (caller.Initiator is not { WrittenTag: { } written } person || RoleToWrite(tag) < AreaRole.Supervise)
        {
            return;
        }

        if (access.RoleFor(person, station.Catalogue.EntryOf(written)) < AreaRole.Supervise && !MayWrite(person, tag))
        {
            throw new AccessDeniedException(
                $"User '{person.User}' may not do this: {tag.Address} takes the role supervise, or membership of group 'DAQ'.");
        }
    }

    private AreaRole RoleToWrite(Tag tag)
    {
        var isLimit = tag.Conditioner?.Rule.Writes.NeedsSupervisor
            ?? (IsTemplateLimit(tag) || access.Areas.HoldsLimit(tag.Address));
        return isLimit ? AreaRole.Supervise : AreaRole.Operate;
    }
}
