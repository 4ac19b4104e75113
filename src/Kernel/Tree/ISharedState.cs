namespace Ferrule.Kernel;

/// <summary>Supplies what <see cref="Node.ShareState"/> and <see cref="Node.TakeSharedState"/> do by default.</summary>
internal interface ISharedState
{
    IEnumerable<KeyValuePair<string, string>> Read();

    void Write(string id, string text);
}
