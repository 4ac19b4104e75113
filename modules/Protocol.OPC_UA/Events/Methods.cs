namespace Ferrule.Modules.OpcUa;

/// <summary>The methods of alarms.</summary>
internal static class Methods
{
    public static object Call(Session session, CallRequest request) =>
        new CallResponse(Array.ConvertAll(
            Limits.Each(request.Calls, call => Run(session, call)), status => new MethodResult(status, [], [], [])), []);

    private static void Run(Session session, MethodCall call)
    {
        var (alarms, caller) = (session.Server.Station.Alarms, session.Caller!);
        switch (call.Method.Standard, Array.ConvertAll(call.Arguments, argument => argument.Value))
        {
            case (Ids.ConditionRefresh, [uint subscription]):
                session.Server.Events.Refresh(session, subscription, item: null);
                break;
            case (Ids.ConditionRefresh2, [uint subscription, uint item]):
                session.Server.Events.Refresh(session, subscription, item);
                break;
            case (Ids.Acknowledge, [byte[] eventId, var comment]):
                // An operator who acknowledges what an earlier event told of has not seen the present alarm.
                var alarm = Target();
                (UaEvent.IsOf(eventId, alarm) ? Good : BadEventIdUnknown).ThrowIfBad();
                Expect(alarms.Acknowledge([alarm.Id], $"{comment}", caller), BadConditionBranchAlreadyAcked);
                break;
            case (Ids.TimedShelve, [double milliseconds]):
                (milliseconds is > 0 and < 1e12 ? Good : BadShelvingTimeOutOfRange).ThrowIfBad();
                Expect(alarms.Shelve([Target().Id], TimeSpan.FromMilliseconds(milliseconds), "", caller), BadNodeIdUnknown);
                break;
            case (Ids.Unshelve, []):
                Expect(alarms.Unshelve([Target().Id], caller), BadConditionNotShelved);
                break;
            case (Ids.ConditionRefresh or Ids.ConditionRefresh2 or Ids.Acknowledge or Ids.TimedShelve or Ids.Unshelve, _):
                throw new UaException(BadInvalidArgument);
            default:
                throw new UaException(BadMethodInvalid);
        }

        Alarm Target() => session.Space.GetAlarm(call.Target);
    }

    private static void Expect(IReadOnlyList<Alarm> changed, StatusCode otherwise) =>
        (changed.Count > 0 ? Good : otherwise).ThrowIfBad();
}
