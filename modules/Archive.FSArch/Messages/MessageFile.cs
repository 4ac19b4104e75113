namespace Ferrule.Modules.FSArch;

/// <summary>
/// A file with a frame for each message. A full one has its times and length in its name, so it is opened only by a
/// read that needs it, and any loss of its end shows.
/// </summary>
/// <param name="Path">Where it is.</param>
/// <param name="Number">Its place in the order of writing.</param>
/// <param name="Range">The times of its messages.</param>
/// <param name="Length">How many of its bytes are messages that were acknowledged.</param>
internal sealed record MessageFile(string Path, long Number, TimeRange Range, long Length)
{
    public const string Extension = ".messages";

    public string FullName => FormattableString.Invariant($"{Number:D8}_{Range.ToName()}_{Length}{Extension}");

    public static string OpenName(long number) => FormattableString.Invariant($"{number:D8}{Extension}");

    /// <summary>The full file at a path, or null if the name is not that of one.</summary>
    public static MessageFile? Full(string path) =>
        System.IO.Path.GetFileNameWithoutExtension(path).Split('_') is [var place, var from, var to, var size]
        && long.TryParse(place, NumberStyles.None, null, out var number)
        && long.TryParse(size, NumberStyles.None, null, out var length)
        && Times.FromName(from, to) is { } range
            ? new MessageFile(path, number, range, length)
            : null;

    /// <summary>Adds a message's frame to others that will be written at an offset.</summary>
    public static void Encode(Message message, ByteWriter frames, long offset)
    {
        var start = Framing.Begin(frames);
        frames.Unsigned(message.Time);
        frames.Signed(message.Level);
        frames.Text(message.Category);
        frames.Text(message.Text);
        Framing.Finish(frames.Written[start..], offset + start);
    }

    /// <summary>Gives the intact messages in the first bytes of a file, and returns whether damage lay between them.</summary>
    public static bool Decode(FrameFile file, long length, Action<Message> take)
    {
        var damaged = false;
        while (file.Position < length && file.TryReadNext(out var content, out var skipped) && file.Position <= length)
        {
            damaged |= skipped;
            try
            {
                var input = new ByteReader(content);
                var (time, level) = (input.Unsigned(), (int)input.Signed());
                ByteReader.Require((ulong)time <= UnixTime.Max);
                take(new Message(time, input.Text(), level, input.Text()));
            }
            catch (InvalidDataException)
            {
                damaged = true;
            }
        }

        return damaged;
    }
}
