using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Ferrule.Host;

/// <summary>Runs a station until it is told to stop.</summary>
internal static class StationRunner
{
    public static int Run(RunFlags flags)
    {
        // Signals are caught from the first moment, so that one that comes during the start still stops the station cleanly.
        var stop = new TaskCompletionSource();
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnSignal);

        var options = flags.ToOptions();
        if (!File.Exists(Path.GetFullPath(options.ConfigPath, options.WorkingDirectory)))
        {
            throw new FerruleException(
                $"{options.ConfigPath} does not exist. Name a file with --config=, or make a project with `ferrule init`.");
        }

        using var log = new StationLog();
        options = options with { Log = log.Write };
        if (flags.IsDaemon)
        {
            Open(options).Dispose();
            Detach(flags);
            return ExitCode.Done;
        }

        var hasLost = false;
        var restorer = RunOnce(null);
        while (restorer is not null && LetRestore(restorer, stop.Task))
        {
            restorer = RunOnce(restorer);
        }

        if (flags.PidFile is not null)
        {
            File.Delete(flags.PidFile);
        }

        return hasLost ? ExitCode.StoppedWithLoss : ExitCode.Done;

        UpkeepLine? RunOnce(UpkeepLine? lastRestorer)
        {
            var station = Open(options);
            try
            {
                return Serve(station, flags.PidFile, stop.Task, lastRestorer);
            }
            finally
            {
                station.Dispose();
                hasLost = station.HasStoppedWithLoss;
            }
        }

        void OnSignal(PosixSignalContext signal)
        {
            signal.Cancel = true;
            stop.TrySetResult();
        }
    }

    private static Station Open(StationOptions options)
    {
        var station = Station.Open(options);
        try
        {
            Restoration.RefuseIfInterrupted(station.WorkingDirectory);
            ShowFirstPassword(station);
            return station;
        }
        catch
        {
            station.Dispose();
            throw;
        }
    }

    /// <summary>Runs the station until a signal comes, or a restore does, whose line is then returned.</summary>
    private static UpkeepLine? Serve(Station station, string? pidFile, Task stop, UpkeepLine? lastRestorer)
    {
        if (pidFile is not null)
        {
            File.WriteAllText(pidFile, $"{Environment.ProcessId}\n");
        }

        using var access = new LocalAccess(station);
        station.Start();
        access.Publish();
        using var upkeep = new UpkeepServer(station);
        station.Log(Severity.Notice, $"Station '{station.Title}' has started{(lastRestorer is null ? "" : " again")}.");
        Greeting.Show(station, access.Address);
        using (lastRestorer)
        {
            UpkeepServer.Quietly(() => lastRestorer?.Consent());
        }

        using var trimming = SpareMemory.KeepReturning();
        var restorer = Task.WaitAny(stop, upkeep.Restorer) == 0 ? null : upkeep.Restorer.Result;
        station.Log(Severity.Notice, $"Station '{station.Title}' is stopping{(restorer is null ? "" : " for a restore")}.");
        return restorer;
    }

    /// <summary>Tells the command that the files are free, and waits for its end. False if a signal comes first.</summary>
    private static bool LetRestore(UpkeepLine restorer, Task stop)
    {
        var swap = Workers.RunAsync(() => UpkeepServer.Quietly(() =>
        {
            restorer.Consent();
            restorer.Receive();
        }));
        return Task.WaitAny(stop, swap) != 0;
    }

    /// <summary>The password goes to the terminal alone, and never through the message log.</summary>
    private static void ShowFirstPassword(Station station)
    {
        try
        {
            if (station.Security.EnsureRootPassword() is { } password)
            {
                Console.Out.WriteLine($"""

                    The password of user root is:  {password}
                    It is shown only this once. To set another, run `ferrule passwd` in the project's folder.

                    """);
            }
        }
        catch (FerruleException error)
        {
            station.Log(Severity.Error, $"User root has no password, and a new one could not be saved: {error.Message}");
        }
    }

    /// <summary>A .NET process cannot fork, so the station is started anew in a session of its own.</summary>
    private static void Detach(RunFlags flags)
    {
        var program = Environment.ProcessPath!;
        string[] entry = Path.GetFileNameWithoutExtension(program) == "dotnet" ? [Environment.GetCommandLineArgs()[0]] : [];
        var arguments = flags.Arguments.Where(each => !RunFlags.IsDaemonFlag(each));
        using var shell = Process.Start(
            "/bin/sh", ["-c", "exec setsid -f \"$@\" </dev/null >/dev/null 2>&1", "sh", program, .. entry, .. arguments]);
        shell.WaitForExit();
        if (shell.ExitCode != 0)
        {
            throw new FerruleException("The station could not go into the background, which takes the setsid program.");
        }
    }
}
