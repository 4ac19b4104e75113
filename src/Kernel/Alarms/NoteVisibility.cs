namespace Ferrule.Kernel;

/// <summary>Which operators' notes one reader may see. It serves one request.</summary>
internal sealed class NoteVisibility(AlarmSystem alarms, Caller reader)
{
    private readonly Dictionary<long, bool> byAlarm = [];

    private IAlarmRoles Roles => alarms.Station.AlarmRoles;

    public bool Sees(OperatorNote note)
    {
        if (!Roles.IsConfined(reader) || note.User == reader.User)
        {
            return true;
        }

        return note.AlarmId == 0 ? SeesAllOf(new Caller(note.User, "")) : SeesAlarm(note.AlarmId);
    }

    /// <summary>A note that is about no alarm has no area, but it cannot tell of more than its author sees.</summary>
    private bool SeesAllOf(Caller author)
    {
        var theirs = Roles.RightsOf(author);
        var ours = Roles.RightsOf(reader);
        return theirs is { IsConfined: true, Grants.Count: > 0 }
            && theirs.Grants.All(grant => ours.RoleIn(grant.Area) >= AreaRole.View);
    }

    private bool SeesAlarm(long id)
    {
        if (!byAlarm.TryGetValue(id, out var isVisible))
        {
            isVisible = alarms.FindOpenOrPast(id) is { } alarm && Roles.Sees(reader, alarm);
            byAlarm[id] = isVisible;
        }

        return isVisible;
    }
}
