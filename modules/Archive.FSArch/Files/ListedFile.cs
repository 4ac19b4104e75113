namespace Ferrule.Modules.FSArch;

/// <summary>A file as an archiver's page lists it. A journal has no range.</summary>
internal sealed record ListedFile(string Path, TimeRange? Range, long Size);
