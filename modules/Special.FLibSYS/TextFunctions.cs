using System.Security.Cryptography;

namespace Ferrule.Modules.FLibSYS;

/// <summary>Strings, numbers as text, and checksums.</summary>
internal static class TextFunctions
{
    public static IEnumerable<NativeFunction> All =>
    [
        new("strSize", "The length of a string in bytes.", "return int rez, str str", io => io[0] = io[1].Length),
        Text("strSubstr", "n bytes from pos; all the rest for -1.", "return str rez, str str, int pos, int n = -1", io =>
            Substring(io[1].AsBytes(), io.Position(2), io.Position(3))),
        Text("strInsert", "Inserts ins at pos.", "out str str, int pos, str ins", io =>
            io[0].AsBytes().Insert(Math.Clamp(io.Position(1), 0, io[0].Length), io[2].AsBytes())),
        Text("strReplace", "Replaces n bytes from pos.", "out str str, int pos, int n = -1, str repl", io =>
            ByteText.Splice(io[0].AsBytes(), io.Position(1), io.Position(2), io[3].AsBytes())),
        Text("strParse", "Field lev, counted from off.", "return str rez, str str, int lev, str sep = ., out int off", io =>
            Moving(io, 4, (ref offset) => ByteText.Field(io[1].AsBytes(), io.Position(2), io[3].AsBytes(), ref offset))),
        Text("strParsePath", "Element lev of a path, counted from off.", "return str rez, str path, int lev, out int off", io =>
            Moving(io, 3, (ref offset) => ByteText.PathElement(io[1].AsBytes(), io.Position(2), ref offset))),
        Text("strPath2Sep", "A path with another separator.", "return str rez, str src, str sep = .", io =>
            ByteText.JoinPath(io[1].AsBytes(), io[2].AsBytes())),
        new("strEnc2HTML", "Escapes text for HTML.", "return str rez, str src", io =>
            io[0] = io.CallSystem("strEncode", io[1], ScriptValue.FromBytes("HTML"))),
        new(
            "strEnc2Bin",
            "The bytes that hexadecimal text spells.",
            "return str rez, str src",
            io => io[0] = io.CallSystem("strEncode", io[1])),
        new("strDec4Bin", "Bytes as hexadecimal text.", "return str rez, str src, str sep =  ", io =>
            io[0] = io.CallSystem("strDecode", io[1], ScriptValue.FromBytes("Bin"), io[2])),
        Text("real2str", "A real as text; tp is f, e or g.", "return str rez, real val, int prc = 4, str tp = f", io =>
            ByteText.Format(io.GetReal(1), io[3].AsBytes() is ['e' or 'g', ..] kind ? kind[0] : 'f', io.Position(2))),
        Text("int2str", "An integer in base 8, 10 or 16.", "return str rez, int val, int base = 10", io =>
            io.Position(2) is 8 or 10 or 16 ? Convert.ToString(io[1].AsInteger(), io.Position(2)) : ""),
        new(
            "str2real",
            "The real that a string starts with.",
            "return real rez, str val",
            io => io[0] = ByteText.ParseReal(io[1].AsBytes())),
        new("str2int", "The integer that a string starts with.", "return int rez, str val, int base", io =>
            io[0] = ByteText.ParseInteger(io[1].AsBytes(), io.Position(2))),
        new("floatSplitWord", "The low and high words of a float.", "real val, out int w1, out int w2", io =>
        {
            var bits = BitConverter.SingleToUInt32Bits((float)io.GetReal(0));
            (io[1], io[2]) = (bits & 0xFFFF, bits >> 16);
        }),
        new("floatMergeWord", "The float with these low and high words.", "return real rez, int w1, int w2", io =>
            io[0] = Numbers.Widen(
                BitConverter.Int32BitsToSingle((int)((io[2].AsInteger() << 16) | (io[1].AsInteger() & 0xFFFF))))),
        new("floatExtract", "Splits val into magn * 2 ^ exp.", "return real magn, real val, out int exp", io =>
        {
            var value = io.GetReal(1);
            var exponent = value != 0 && double.IsFinite(value) ? Math.ILogB(value) + 1 : 0;
            (io[0], io[2]) = (Math.ScaleB(value, -exponent), exponent);
        }),
        new(
            "CRC",
            "A reflected CRC with no final xor; by default that of ModBus.",
            "return int rez, str data, int poly = 40961, int width = 16, int init = -1",
            Crc),
#pragma warning disable CA5351 // Devices and their protocols ask for MD5; nothing of ours is protected by it.
        new(
            "MD5",
            "The 16 bytes of an MD5 digest.",
            "return str rez, str data",
            io => io[0] = ScriptValue.FromBytes(MD5.HashData(io[1].ToArray()))),
#pragma warning restore CA5351
    ];

    private delegate string Reader(ref int offset);

    private static int Position(this Frame io, int port) => int.CreateSaturating(io[port].AsInteger());

    private static NativeFunction Text(string id, string description, string signature, Func<Frame, string> result) =>
        new(id, description, signature, io => io[0] = ScriptValue.FromBytes(result(io)));

    private static string Substring(string bytes, int start, int count) =>
        start < 0 || start >= bytes.Length ? "" : bytes.Substring(start, (int)Math.Min((uint)count, bytes.Length - start));

    private static string Moving(Frame io, int offsetPort, Reader read)
    {
        var offset = io.Position(offsetPort);
        var text = read(ref offset);
        io[offsetPort] = offset;
        return text;
    }

    private static void Crc(Frame io)
    {
        var mask = ulong.MaxValue >> (64 - Math.Clamp(io.Position(3), 1, 64));
        var polynomial = (ulong)io[2].AsInteger() & mask;
        var remainder = (ulong)io[4].AsInteger() & mask;
        foreach (var value in io[1].AsBytes())
        {
            remainder ^= value;
            for (var bit = 0; bit < 8; bit++)
            {
                remainder = (remainder >> 1) ^ (polynomial * (remainder & 1));
            }
        }

        io[0] = (long)remainder;
    }
}
