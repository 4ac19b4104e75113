using System.Text;

namespace Ferrule.Forwarding;

/// <summary>
/// Turns samples and deletions into parcels and back. Each parcel names its series, so that it can be read alone.
/// </summary>
internal sealed class SampleParcels
{
    public const int MostTextLength = 1 << 20;

    private const byte Samples = (byte)'S';
    private const byte Deletion = (byte)'D';
    private const byte NoValue = 0xFF;
    private const int MostRecords = 16_384;
    private const int MostBytes = 1 << 20;

    private readonly MemoryStream buffer = new();
    private long parcelNumber;

    public static PackedParcel PackDeletion(string series, TimeRange range)
    {
        using var content = new MemoryStream();
        using var writer = new BinaryWriter(content, Encoding.UTF8);
        writer.Write(Deletion);
        writer.Write(series);
        writer.Write(range.From);
        writer.Write(range.To);
        return new PackedParcel(content.ToArray(), 1);
    }

    /// <summary>Gives a server the parcels' changes in their order, with neighbouring samples in one call.</summary>
    public static void Deliver(List<Parcel> parcels, IValueServer server, List<StampedSample> samples)
    {
        samples.Clear();
        foreach (var parcel in parcels)
        {
            using var reader = new BinaryReader(new MemoryStream(parcel.Content), Encoding.UTF8);
            if (reader.ReadByte() == Samples)
            {
                Unpack(reader, parcel.Stamp, samples);
                continue;
            }

            WriteGathered();
            server.Delete(reader.ReadString(), new TimeRange(reader.ReadInt64(), reader.ReadInt64()), parcel.Stamp);
        }

        WriteGathered();

        void WriteGathered()
        {
            if (samples.Count > 0)
            {
                server.Write(samples);
                samples.Clear();
            }
        }
    }

    /// <summary>Packs as many of the first samples as make a parcel.</summary>
    public PackedParcel Pack(ReadOnlySpan<SeriesSample> samples)
    {
        buffer.SetLength(0);
        using var writer = new BinaryWriter(buffer, Encoding.UTF8, leaveOpen: true);
        writer.Write(Samples);
        parcelNumber++;
        var (count, named, time) = (0, 0, 0L);
        for (; count < samples.Length && count < MostRecords && buffer.Length < MostBytes; count++)
        {
            var (state, sample) = (((ForwardedSeries)samples[count].Series).State, samples[count].Sample);
            if (state.Naming.Parcel == parcelNumber)
            {
                writer.Write7BitEncodedInt(state.Naming.Number);
            }
            else
            {
                state.Naming = (parcelNumber, ++named);
                writer.Write7BitEncodedInt(0);
                writer.Write(state.Name);
            }

            var step = sample.Time - time;
            time = sample.Time;
            writer.Write7BitEncodedInt64((step << 1) ^ (step >> 63));
            WriteValue(writer, sample);
        }

        return new PackedParcel(buffer.GetBuffer().AsSpan(0, (int)buffer.Length), count);
    }

    private static void WriteValue(BinaryWriter writer, in Sample given)
    {
        // What a server would refuse must not get in, or it would hold up all that follows it.
        var text = given.HasValue && given.Value.Type is DataType.String or DataType.Object ? given.Value.ToString() : null;
        var sample = text?.Length > MostTextLength ? Sample.Bad(given.Time, Quality.ConfigurationError)
            : given.Value.Type == DataType.Real ? given.ConvertTo(DataType.Real)
            : given;
        writer.Write((ushort)sample.Quality);
        if (!sample.HasValue)
        {
            writer.Write(NoValue);
        }
        else if (text is not null)
        {
            writer.Write((byte)DataType.String);
            writer.Write(text);
        }
        else
        {
            writer.Write((byte)sample.Value.Type);
            writer.Write(sample.Value.Bits);
        }
    }

    private static void Unpack(BinaryReader reader, long stamp, List<StampedSample> samples)
    {
        var names = new List<string>();
        for (var time = 0L; reader.BaseStream.Position < reader.BaseStream.Length; stamp++)
        {
            var number = reader.Read7BitEncodedInt();
            if (number == 0)
            {
                names.Add(reader.ReadString());
                number = names.Count;
            }

            var step = reader.Read7BitEncodedInt64();
            time += (step >>> 1) ^ -(step & 1);
            var quality = (Quality)reader.ReadUInt16();
            var value = reader.ReadByte() switch
            {
                NoValue => default,
                (byte)DataType.String => (Value)reader.ReadString(),
                var type => Value.FromBits((DataType)type, reader.ReadInt64()),
            };
            samples.Add(new StampedSample(names[number - 1], new Sample(time, value, quality), stamp));
        }
    }
}
