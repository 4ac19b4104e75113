using System.Net.Sockets;
using System.Text.Json;

namespace Ferrule.Host;

/// <summary>The running station's side of <c>backup</c>, <c>verify</c> and <c>restore</c>.</summary>
internal sealed class UpkeepServer : IDisposable
{
    private readonly Station station;
    private readonly Socket? listener;
    private readonly TaskCompletionSource<UpkeepLine> restorer = new();

    public UpkeepServer(Station station)
    {
        this.station = station;
        try
        {
            listener = UpkeepLine.Listen(station.WorkingDirectory);
            _ = AcceptAsync(listener);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or SocketException or ArgumentException)
        {
            station.Log(Severity.Warning, $"Backups will work only while the station is stopped: {error.Message}");
        }
    }

    /// <summary>Gives the line of a command that waits for the station to stop, so that it can swap the files.</summary>
    public Task<UpkeepLine> Restorer => restorer.Task;

    public void Dispose()
    {
        if (listener is not null)
        {
            listener.Dispose();
            Quietly(() => File.Delete(UpkeepLine.PathIn(station.WorkingDirectory)));
        }
    }

    /// <summary>Does something whose failure changes nothing, such as answering a command that may have gone.</summary>
    public static void Quietly(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ObjectDisposedException)
        {
            // Nobody is left to tell.
        }
    }

    private async Task AcceptAsync(Socket socket)
    {
        while (true)
        {
            try
            {
                var line = new UpkeepLine(await socket.AcceptAsync());
                _ = Workers.RunAsync(() => Serve(line));
            }
            catch (ObjectDisposedException)
            {
                return;
            }
            catch (Exception error) when (error is SocketException or IOException or FerruleException)
            {
                // The process is short of files or threads, or the socket is being closed.
                await Task.Delay(TimeSpan.FromSeconds(1));
            }
        }
    }

    private void Serve(UpkeepLine line)
    {
        var request = "";
        try
        {
            switch (request = line.Receive())
            {
                case UpkeepLine.Backup or UpkeepLine.BackupOfSettings:
                    BackUp(line, withHistory: request == UpkeepLine.Backup);
                    break;
                case UpkeepLine.Verify:
                    var findings = JsonSerializer.Serialize(FileCheck.Run(station));
                    line.Consent();
                    line.Send(findings);
                    break;
                case UpkeepLine.Restore:
                    GiveWay(line);
                    return;
                default:
                    throw new FerruleException("The station is of another version than this command.");
            }
        }
        catch (Exception error) when (request.Length > 0)
        {
            station.Log(Severity.Warning, $"A backup, check or restore has failed: {error.Message}");
            Quietly(() => line.Send(error.Message));
        }
        catch (IOException)
        {
            // The command left without asking anything.
        }

        line.Dispose();
    }

    private void BackUp(UpkeepLine line, bool withHistory)
    {
        using var snapshot = new Snapshot(station);
        snapshot.Take(withHistory);
        line.Consent();
        using var output = new BufferedStream(line.Stream);
        snapshot.WriteTo(output, CancellationToken.None);
        station.Log(Severity.Notice, "A backup has been taken.");
    }

    private void GiveWay(UpkeepLine line)
    {
        if (line.Receive() is var config && config != station.ConfigPath)
        {
            throw new FerruleException($"The station runs {station.ConfigPath}, but the backup is of {config}. Stop it first.");
        }

        if (!restorer.TrySetResult(line))
        {
            throw new FerruleException("Another restore of this project is under way.");
        }
    }
}
