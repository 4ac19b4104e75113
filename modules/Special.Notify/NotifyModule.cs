using Ferrule.Modules.Notify;

[assembly: FerruleModule<NotifyModule>]

namespace Ferrule.Modules.Notify;

internal sealed class NotifyModule : SpecialModule
{
    public NotifyModule()
        : base("Notify", "Alarm notification")
    {
        AddBranch("hook_", "Webhook", () => new Webhook(), () => new RowSource(new("Notify_hooks", Path)), ownStorage: true);
        AddBranch("mail_", "E-mail", () => new Mail(), () => new RowSource(new("Notify_mails", Path)), ownStorage: true);
    }
}
