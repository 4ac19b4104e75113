using System.Text.Json;
using Ferrule.Kernel;
using Probe;

[assembly: FerruleModule<ProbeModule>]

namespace Probe;

/// <summary>Tells the loads of its code apart.</summary>
internal sealed class ProbeModule : SpecialModule
{
    private static readonly Guid ThisLoad = Guid.NewGuid();

    public ProbeModule()
        : base("Probe", "Probe") => Export("identify", () => JsonSerializer.Serialize(new Identity(ThisLoad)));

    [Setting("Note", "Note")]
    private string Note { get; set; } = "";

    private sealed record Identity(Guid Load);
}
