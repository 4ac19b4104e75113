using System.Text;

namespace Ferrule.Modules.Mqtt;

/// <summary>
/// The filters that a session kept by the broker may hold. MQTT has no way to ask, so they are noted in a file, and those that
/// were removed while the station was away can be unsubscribed from. Its calls block.
/// </summary>
internal sealed class KeptFilters(Node controller, string path)
{
    public string[] Read()
    {
        try
        {
            return File.Exists(path) ? [.. File.ReadLines(path).Where(Topics.IsFilter)] : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Warn(error);
            return [];
        }
    }

    public void Write(IEnumerable<string> filters)
    {
        var sorted = filters.Order(StringComparer.Ordinal).ToArray();
        try
        {
            if (!sorted.SequenceEqual(Read()))
            {
                DurableFile.Replace(path, Encoding.UTF8.GetBytes(string.Join('\n', sorted)));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or FerruleException)
        {
            Warn(error);
        }
    }

    private void Warn(Exception error) =>
        controller.Log(Severity.Warning, $"Topics that are removed may stay subscribed at the broker: {error.Message}");
}
