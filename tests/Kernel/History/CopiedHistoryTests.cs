using System.Xml.Linq;
using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

/// <summary>What a station takes from the history of its redundant twin.</summary>
public sealed class CopiedHistoryTests
{
    [Fact]
    public void An_archive_that_is_still_of_integers_takes_no_fraction_rounded()
    {
        using var sensor = new Sensor(Fine, reportsOnChange: false, DataType.Integer);
        sensor.Serve(123, 2);
        sensor.Wait(10);
        Sample[] theirs = [new(At(1), 12.3), new(At(2), 123L), new(At(3), 12.3), new(At(4), 12.0)];
        var items = theirs.Select(each => SampleServices.ToXml(each));
        var reply = new XElement("get", new XAttribute("rez", 0), new XAttribute("source", Address), items);

        var filler = new GapFiller(sensor.Archive, sensor.Archive.ForHistory(Fine)[0]);
        Assert.True(filler.FindGaps(new TimeRange(Origin, At(10))));
        filler.Take(reply);

        Assert.Equal(["0: 123", "1: 123", "2: 123", "3: gap", "4: 12"], sensor.Shown(Fine));
    }
}
