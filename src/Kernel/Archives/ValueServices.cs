using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>OpenSCADA's requests for the values of an archive.</summary>
internal static class ValueServices
{
    private const long MaxPoints = 5_000_000;
    private const long MaxPointsWithAttributes = 10_000;

    public static void Info(ValueArchive archive, Request request)
    {
        var archiver = request["arch"];
        var range = archive.GetRange(archiver) ?? default;
        if (range != default && archive.Recordings.Any(each => each.HoldsLast))
        {
            range = WithHeld(archive.Choose(range, 0, archiver), range);
        }

        var period = archiver.Length == 0 ? 0 : archive.Choose(range, 0, archiver).Period;
        request.Xml.SetAttributeValue("vtp", (int)archive.Type);
        request.Xml.SetAttributeValue("beg", range.From);
        request.Xml.SetAttributeValue("end", range.To);
        request.Xml.SetAttributeValue("per", period == 0 ? archive.Period : period);
    }

    public static void Get(ValueArchive archive, Request request)
    {
        var now = archive.Station.Clock.Now();
        var asked = new TimeRange(
            Math.Clamp(request.Number("tm_grnd"), 0, UnixTime.Max), Math.Clamp(request.Number("tm"), 0, UnixTime.Max));
        if (asked.From != 0)
        {
            GetBlock(archive, request, asked.To == 0 ? asked with { To = now } : asked);
            return;
        }

        // The current period's value may not have come yet, which is no gap.
        var sample = archive.ReadAt(asked.To == 0 ? now : asked.To, request["arch"]);
        if (asked.To == 0 && sample.Time == now && !sample.HasValue)
        {
            sample = archive.ReadAt(now - archive.Period, request["arch"]);
        }

        request.Xml.SetAttributeValue("tm", sample.Time);
        request.Text = sample.ToText();
    }

    /// <summary>Fills an <c>ael</c> element with the values after its time. The client asks again for the rest.</summary>
    public static void FillSince(ValueArchive archive, XElement asked)
    {
        var range = new TimeRange(Math.Clamp(Request.Number(asked, "tm"), 0, UnixTime.Max), UnixTime.Max);
        var recording = archive.Choose(range, 0, "");
        var period = recording.Period == 0 ? archive.Period : recording.Period;
        var (first, step, count) =
            Grid(archive, recording, recording.Series.GetRange(), range with { From = range.From + period }, 0);
        asked.RemoveNodes();
        asked.SetAttributeValue("tm", count == 0 ? range.From : first);
        asked.SetAttributeValue("per", step);
        if (count > 0)
        {
            new GridReader(first, step, Math.Min(count, MaxPointsWithAttributes), recording.Holding, new ElementWriter(asked))
                .Run(recording.Series);
        }
    }

    private static void GetBlock(ValueArchive archive, Request request, TimeRange range)
    {
        var mode = request.Number("mode");
        if (range.From > range.To || mode is < 0 or > 2 || (mode == 2 && archive.Type == DataType.String))
        {
            throw new FerruleException(
                range.From > range.To ? "tm_grnd is later than tm." : "The mode is 0, 1 or, for numbers, 2.");
        }

        var wantedStep = Math.Clamp(request.Number("per"), 0, UnixTime.Max);
        var recording = archive.Choose(range, wantedStep, request["arch"]);
        TimeRange? stored = recording.Series.GetRange() is { } some ? WithHeld(recording, some) : null;
        var (first, step, count) = Grid(archive, recording, stored, range, wantedStep);
        if (count > MaxPoints)
        {
            throw new FerruleException(
                $"That is {count} values; at most {MaxPoints} fit a reply. Ask for a shorter range or a longer period.");
        }

        var digits = (int)Math.Clamp(request.Number("real_prec", 15), 1, 17);
        var rounding = ((Value)request["round_perc"]).AsReal() is > 0 and var percent ? percent / 100 : 0;
        IGridWriter writer = mode == 2
            ? new BinaryWriter(archive.Type)
            : new LineWriter(onlyChanges: mode == 1, digits, rounding);
        if (count > 0)
        {
            new GridReader(first, step, count, recording.Holding, writer).Run(recording.Series);
        }

        request["arch"] = ValueArchive.NameOf(recording);
        request.Xml.SetAttributeValue("vtp", (int)archive.Type);
        request.Xml.SetAttributeValue("tm_grnd", count == 0 ? 0 : first);
        request.Xml.SetAttributeValue("tm", count == 0 ? 0 : first + ((count - 1) * step));
        request.Xml.SetAttributeValue("per", step);
        request.Text = writer.ToString()!;
    }

    /// <summary>A stretch of stored samples, up to the present if the last value still stands.</summary>
    private static TimeRange WithHeld(Recording recording, TimeRange stored)
    {
        var now = recording.Slot(recording.Archive.Station.Clock.Now());
        var stands = recording is { HoldsLast: true, Archive.Mode: not SourceMode.None } && stored.To < now
            && GridReader.LastUpTo(recording.Series, now) is { HasValue: true } last && recording.Holding.Reaches(last, now);
        return stands ? stored with { To = now } : stored;
    }

    /// <summary>The points of a request, cut to the stretch that the recording holds.</summary>
    private static (long First, long Step, long Count) Grid(
        ValueArchive archive, Recording recording, TimeRange? stored, TimeRange range, long wantedStep)
    {
        var step = Math.Max(wantedStep, recording.Period == 0 ? archive.Period : recording.Period);
        if (stored is not { } held)
        {
            return (0, step, 0);
        }

        var first = Math.Max(UnixTime.Floor(range.From, step), UnixTime.Floor(held.From + step - 1, step));
        var last = UnixTime.Floor(Math.Min(range.To, held.To), step);
        return (first, step, last < first ? 0 : ((last - first) / step) + 1);
    }

    private sealed class ElementWriter(XElement parent) : IGridWriter
    {
        public void Write(long position, in Sample sample) => parent.Add(new XElement(
            "v", sample is { HasValue: true, Quality: not Quality.Good } ? new XAttribute("q", (int)sample.Quality) : null,
            sample.ToText()));
    }

    private sealed class LineWriter(bool onlyChanges, int digits, double rounding) : IGridWriter
    {
        private readonly StringBuilder text = new();
        private Sample written;

        public void Write(long position, in Sample sample)
        {
            if (onlyChanges)
            {
                if (position > 0 && IsSameAsWritten(sample))
                {
                    return;
                }

                written = sample;
                text.Append(position).Append(' ');
            }

            if (sample.HasValue && sample.Value.Type is DataType.Integer or DataType.Boolean)
            {
                text.Append(sample.Value.Bits);
            }
            else
            {
                text.Append(sample.ToText(digits).Replace("\n", "%0A"));
            }

            text.Append('\n');
        }

        public override string ToString() => text.ToString();

        private bool IsSameAsWritten(in Sample sample)
        {
            if (!sample.HasValue || !written.HasValue)
            {
                return sample.HasValue == written.HasValue;
            }

            return rounding > 0 && sample.Value.Type is DataType.Integer or DataType.Real
                ? Math.Abs(sample.Value.AsReal() - written.Value.AsReal()) <= rounding * Math.Abs(written.Value.AsReal())
                : sample.Value == written.Value;
        }
    }

    private sealed class BinaryWriter(DataType type) : IGridWriter
    {
        private const byte NoBoolean = 2;
        private const long NoInteger = -long.MaxValue;
        private const double NoReal = -1.79e308;

        private readonly ArrayBufferWriter<byte> bytes = new();

        public void Write(long position, in Sample given)
        {
            var sample = given.ConvertTo(type);
            var span = bytes.GetSpan(sizeof(long));
            if (type == DataType.Boolean)
            {
                span[0] = sample.HasValue ? (byte)sample.Value.Bits : NoBoolean;
                bytes.Advance(1);
                return;
            }

            var none = type == DataType.Real ? BitConverter.DoubleToInt64Bits(NoReal) : NoInteger;
            BinaryPrimitives.WriteInt64LittleEndian(span, sample.HasValue ? sample.Value.Bits : none);
            bytes.Advance(sizeof(long));
        }

        public override string ToString() => Convert.ToBase64String(bytes.WrittenSpan);
    }
}
