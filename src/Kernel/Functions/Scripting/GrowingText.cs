using System.Text;

namespace Ferrule.Kernel;

/// <summary>A buffer that only grows at its end, so that every string made by appending to it is one of its prefixes.</summary>
internal sealed class GrowingText(string start, string rest)
{
    /// <summary>Shorter strings are simply copied.</summary>
    public const int Threshold = 512;

    private readonly StringBuilder buffer = new StringBuilder(start.Length + rest.Length).Append(start).Append(rest);
    private string latest = "";

    /// <summary>Appends to the prefix of that length, unless something else has been appended to it already.</summary>
    public bool TryAppend(int length, string bytes)
    {
        lock (buffer)
        {
            if (buffer.Length != length)
            {
                return false;
            }

            buffer.Append(bytes);
            return true;
        }
    }

    public string Prefix(int length)
    {
        lock (buffer)
        {
            return latest.Length == length ? latest : latest = buffer.ToString(0, Math.Min(length, buffer.Length));
        }
    }
}
