using System.Buffers.Text;

namespace Ferrule.Kernel;

/// <summary>A picture on a page, which travels as Base64.</summary>
public sealed record ImageField : PageElement
{
    private const int MaxBytes = 1 << 20;

    private readonly Func<byte[]> get;
    private readonly Action<byte[]>? set;

    /// <summary>Makes a picture from the bytes of a PNG, JPEG or GIF file; no bytes means no picture.</summary>
    public ImageField(string path, string label, Func<byte[]> get, Action<byte[]>? set = null)
        : base(path, label)
    {
        this.get = get;
        this.set = set;
    }

    internal override string Tag => "img";

    internal override bool IsWritable => set is not null;

    internal override void Execute(Request request)
    {
        if (request.Command == "get")
        {
            var bytes = get();
            request["tp"] = FormatOf(bytes);
            request.Text = Convert.ToBase64String(bytes);
        }
        else if (request.Command == "set" && set is not null)
        {
            var bytes = Base64.IsValid(request.Text, out var size) && size <= MaxBytes
                ? Convert.FromBase64String(request.Text)
                : null;
            if (bytes is null || (bytes.Length > 0 && FormatOf(bytes) is null))
            {
                throw new FerruleException("A picture is a PNG, JPEG or GIF file of at most 1 MiB, in Base64.");
            }

            set(bytes);
            request.Text = "";
        }
        else
        {
            throw Unsupported(request);
        }
    }

    private static string? FormatOf(byte[] bytes) => bytes switch
    {
        [0x89, (byte)'P', (byte)'N', (byte)'G', ..] => "png",
        [0xFF, 0xD8, ..] => "jpg",
        [(byte)'G', (byte)'I', (byte)'F', ..] => "gif",
        _ => null,
    };
}
