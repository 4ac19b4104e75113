namespace Ferrule.Kernel;

/// <summary>The file methods of <c>SYS</c>, and the rules for where a procedure may read and write.</summary>
internal static class ProjectFiles
{
    private const int MaxLinks = 40;

    public static ScriptValue Call(Station station, string method, ScriptArguments arguments)
    {
        var frame = arguments.Frame;
        ScriptValue failure = method switch { "fileRead" => ScriptValue.FromBytes(""), "fileWrite" => 0, _ => -1 };
        try
        {
            var path = Permitted(station, arguments.Text(0), changes: method != "fileRead");
            frame.Demand(station);

            // On another thread, since a device or a pipe can block for ever.
            return frame.Wait(cancellation => Workers.RunAsync(() => method switch
            {
                "fileRead" => Read(path, cancellation),
                "fileWrite" => Write(path, arguments[1].ToArray(), appends: arguments[2].IsTrue),
                _ => Remove(path) ? 0 : failure,
            }));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return failure;
        }
    }

    public static async Task<ScriptValue> ReadAllAsync(Stream stream, CancellationToken cancellation)
    {
        using var all = new MemoryStream();
        var buffer = new byte[1 << 14];
        while (await stream.ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            ByteText.CheckLength(all.Length + count);
            all.Write(buffer, 0, count);
        }

        return ScriptValue.FromBytes(all.ToArray());
    }

    private static ScriptValue Read(string path, CancellationToken cancellation)
    {
        using var file = new FileStream(
            path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        return ReadAllAsync(file, cancellation).GetAwaiter().GetResult();
    }

    private static ScriptValue Write(string path, byte[] bytes, bool appends)
    {
        using var file = new FileStream(
            path, appends ? FileMode.Append : FileMode.Create, FileAccess.Write, FileShare.ReadWrite, 0);
        file.Write(bytes);
        return bytes.Length;
    }

    private static bool Remove(string path)
    {
        var exists = File.Exists(path);
        File.Delete(path);
        return exists;
    }

    // A refusal ends the run: as a mere empty result, it would pass for a file that is missing.
    private static string Permitted(Station station, string name, bool changes)
    {
        var path = station.ResolvePath(name);
        var real = RealPath(path, 0);
        if (!station.AllowsOutsideFiles && !IsInside(real, RealPath(station.WorkingDirectory, 0)))
        {
            throw new ProcedureAbortedException(
                $"'{FieldText.Shorten(name)}' is outside the project folder. "
                + "Set AllowOutsideFiles to 1 in the configuration file to allow it.");
        }

        var inProject = Path.GetRelativePath(RealPath(Path.GetDirectoryName(station.ConfigPath)!, 0), real).Replace('\\', '/');
        if (inProject.StartsWith(SiteFile.Name, StringComparison.OrdinalIgnoreCase))
        {
            throw new ProcedureAbortedException($"A procedure cannot use {SiteFile.Name}, which holds the site's secrets.");
        }

        // Whoever can write these could give themselves every permission.
        var isConfiguration = real.StartsWith(RealPath(station.ConfigPath, 0), StringComparison.OrdinalIgnoreCase)
            || station.Storage.Config.Text.Covers(inProject.Replace(ProjectFolder.StagedSuffix, ""))
            || inProject.Contains(".ferrule/", StringComparison.OrdinalIgnoreCase);
        var isCode = real.Contains(".dll", StringComparison.OrdinalIgnoreCase)
            || station.ModuleFolders.Append(AppContext.BaseDirectory).Select(folder => RealPath(station.ResolvePath(folder), 0))
                .Any(folder => IsInside(real, folder) && !IsInside(RealPath(station.WorkingDirectory, 0), folder));
        return changes && (isConfiguration || isCode)
            ? throw new ProcedureAbortedException("A procedure cannot change the configuration file, the program or a plugin.")
            : path;
    }

    private static bool IsInside(string path, string folder) =>
        (path + Path.DirectorySeparatorChar).StartsWith(
            folder.TrimEnd(Path.DirectorySeparatorChar) + Path.DirectorySeparatorChar, StringComparison.Ordinal);

    /// <summary>The path with every symbolic link in it followed.</summary>
    private static string RealPath(string path, int links)
    {
        var real = Path.GetPathRoot(path)!;
        foreach (var name in path[real.Length..].Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries))
        {
            var next = Path.GetFullPath(Path.Join(real, name));
            real = new FileInfo(next).LinkTarget is not { } target ? next
                : links < MaxLinks ? RealPath(Path.Combine(real, target), links + 1)
                : throw new IOException("The path has too many symbolic links.");
        }

        return real;
    }
}
