using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>How many bytes results take at most, so that a response can be kept within what its client takes.</summary>
internal static class EncodedSize
{
    private const int DataValueBytes = 30;
    private const int ReferenceBytes = 40;
    private const int ChangeBytes = 16;

    public static int Of(in DataValue value) => DataValueBytes + Of(value.Value.Value as string);

    public static int Of(ModificationInfo? change) => change is null ? 0 : ChangeBytes + Of(change.User);

    public static int Of(ReferenceDescription reference) =>
        ReferenceBytes + Of(reference.Target.Id.Key as string) + Of(reference.BrowseName.Name) + Of(reference.DisplayName.Text);

    /// <summary>The value, or a status in its place if it is so long that it would spoil the message that it went in.</summary>
    public static DataValue Within(this in DataValue value, int bytes) =>
        Of(value) <= bytes ? value : value with { Value = default, Status = BadEncodingLimitsExceeded };

    private static int Of(string? text) => text is null ? 0 : Encoding.UTF8.GetByteCount(text);
}
