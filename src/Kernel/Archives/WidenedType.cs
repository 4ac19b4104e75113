namespace Ferrule.Kernel;

/// <summary>
/// The wider type that an archive has taken to follow its tag. Nobody may save that change, so it is kept in the station's state.
/// Otherwise a restart would round the archive's past and future samples to the old type.
/// </summary>
internal static class WidenedType
{
    private const string Name = "widenedType";

    public static void Remember(ValueArchive archive)
    {
        archive.Station.State.Keep(archive, Name, archive.Type.ToString());
        _ = archive.Station.State.File.TryFlushAsync();
    }

    /// <summary>Null unless it is wider than the type that the archive has.</summary>
    public static DataType? Recall(ValueArchive archive) =>
        Enum.TryParse<DataType>(archive.Station.State.Read(archive, Name), out var type) && type > archive.Type ? type : null;

    public static void Forget(ValueArchive archive)
    {
        if (archive.Station.State.Read(archive, Name) is not null)
        {
            archive.Station.State.Keep(archive, Name, null);
        }
    }
}
