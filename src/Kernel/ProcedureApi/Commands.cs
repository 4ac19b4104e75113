using System.ComponentModel;
using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary><c>SYS.system</c>: a shell command, which is ended with the run that started it.</summary>
internal static class Commands
{
    /// <summary>
    /// Gives what the command printed or, with <paramref name="statusOnly"/>, its status as C's <c>system</c> does.
    /// </summary>
    public static ScriptValue Run(Station station, string command, bool statusOnly, Frame frame)
    {
        if (!station.AllowsCommands)
        {
            throw new ProcedureAbortedException(
                "Commands are off. Set AllowCommands to 1 in the configuration file to allow them.");
        }

        frame.Demand(station);
        var start = OperatingSystem.IsWindows()
            ? new ProcessStartInfo("cmd.exe", $"/c {command}")
            : new("/bin/sh", ["-c", command]);
        start.WorkingDirectory = station.WorkingDirectory;
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = !statusOnly;
        using var process = Start(start);
        try
        {
            process.StandardInput.Close();
            return frame.Wait(async cancellation =>
            {
                var output = statusOnly
                    ? default
                    : await ProjectFiles.ReadAllAsync(process.StandardOutput.BaseStream, cancellation);
                await process.WaitForExitAsync(cancellation);
                return statusOnly ? process.ExitCode << 8 : output;
            });
        }
        catch
        {
            process.Kill(entireProcessTree: true);
            throw;
        }
    }

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new FerruleException($"The shell cannot be started: {error.Message}", error);
        }
    }
}
