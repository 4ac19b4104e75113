namespace Ferrule.Kernel;

/// <summary>Tells the alarm system what its callers may do with its alarms.</summary>
internal interface IAlarmRoles
{
    UserRights RightsOf(Caller caller);

    bool IsConfined(Caller caller);

    AreaRole RoleFor(Caller caller, Alarm alarm);

    bool Sees(Caller caller, Alarm alarm);

    bool MayAcknowledgeAny(Caller caller);
}
