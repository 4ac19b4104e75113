using Ferrule.Host;

Console.OutputEncoding = new System.Text.UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
try
{
    // OpenSCADA's flags follow looser rules than the subcommands, so running a station does not go through their parser.
    return RunFlags.AreFlags(args) ? StationRunner.Run(RunFlags.Parse(args)) : await CommandLine.RunAsync(args);
}
catch (Exception error) when (error is FerruleException or IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine($"ferrule: {error.Message}");
    return error switch
    {
        UsageException => ExitCode.Usage,
        UnreachableStationException => ExitCode.Unreachable,
        AccessDeniedException => ExitCode.LoginRefused,
        _ => ExitCode.Failed,
    };
}
