namespace Ferrule.Kernel;

/// <summary>Collects a batch's samples by archiver, so that each archiver is called once for the whole batch.</summary>
internal sealed class SampleStage
{
    private const int Capacity = 512;

    [ThreadStatic]
    private static SampleStage? ofThisThread;

    private readonly List<Lane> lanes = [];
    private int used;

    public static SampleStage OfThisThread => ofThisThread ??= new SampleStage();

    public void Add(ValueArchiver archiver, Series series, in Sample sample)
    {
        var lane = used > 0 && lanes[0].Archiver == archiver ? lanes[0] : LaneOf(archiver);
        lane.Samples[lane.Count++] = new SeriesSample(series, sample);
        if (lane.Count == Capacity)
        {
            lane.Deliver();
        }
    }

    public void Deliver()
    {
        while (used > 0)
        {
            var lane = lanes[--used];
            lane.Deliver();
            lane.Archiver = null;
        }
    }

    private Lane LaneOf(ValueArchiver archiver)
    {
        for (var index = 0; index < used; index++)
        {
            if (lanes[index].Archiver == archiver)
            {
                return lanes[index];
            }
        }

        if (used == lanes.Count)
        {
            lanes.Add(new Lane());
        }

        lanes[used].Archiver = archiver;
        return lanes[used++];
    }

    private sealed class Lane
    {
        public SeriesSample[] Samples { get; } = new SeriesSample[Capacity];

        public ValueArchiver? Archiver { get; set; }

        public int Count { get; set; }

        public void Deliver()
        {
            var filled = Samples.AsSpan(0, Count);
            if (!filled.IsEmpty)
            {
                Archiver!.Deliver(filled);
            }

            // Or an idle thread would keep a removed archiver's module in memory.
            filled.Clear();
            Count = 0;
        }
    }
}
