using MQTTnet;

namespace Ferrule.Modules.Mqtt;

/// <summary>
/// The form of the will that sets the status topic to offline. A broker refuses the whole login for a will that it cannot keep.
/// </summary>
internal sealed class LastWill
{
    private static readonly Delivery[] Forms = [new(true, true), new(false, true), new(true, false), new(false, false)];

    private bool isRetryingRetained;

    public Delivery Form { get; private set; } = Forms[0];

    public void NoteRefused(MqttClientConnectResultCode code) => Form = code switch
    {
        MqttClientConnectResultCode.RetainNotSupported => Form with { Retained = false },
        MqttClientConnectResultCode.QoSNotSupported => Form with { Acknowledged = false },
        _ => Form,
    };

    /// <summary>In 3.1.1 the broker gives no reason, so the forms are tried in turn.</summary>
    public void NoteHungUp() => Form = Forms[(Array.IndexOf(Forms, Form) + 1) % Forms.Length];

    /// <summary>
    /// Says whether to log in again with a retained will. If the broker has retained "online", it hung up for another cause,
    /// and an unretained will would leave that word standing after a crash.
    /// </summary>
    public bool NeedsNewLogin(bool isOnlineRetained)
    {
        if (Form.Retained)
        {
            isRetryingRetained = false;
            return false;
        }

        if (!isOnlineRetained || isRetryingRetained)
        {
            return false;
        }

        isRetryingRetained = true;
        Form = Forms[0];
        return true;
    }
}
