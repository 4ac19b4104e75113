namespace Ferrule.Tests;

/// <summary>Alarms that chatter faster than the database takes them.</summary>
public sealed class AlarmBacklogTests
{
    private const int Sources = 1000;

    private readonly AlarmBoard board = new(TimeProvider.System, () => { });
    private long time;

    [Fact]
    public void A_database_that_lags_gets_every_occurrence_and_most_of_them_once()
    {
        const int rounds = 300;
        var history = new HashSet<long>();
        var statements = 0;
        void Store(int most)
        {
            var batch = board.PeekUnsaved(most);
            statements += batch.Sum(each => each.IsOpen || each.WasNeverStored ? 1 : 2);
            history.UnionWith(batch.Where(each => !each.IsOpen).Select(each => each.Alarm.Id));
            board.MarkSaved(batch);
        }

        for (var round = 0; round < rounds; round++)
        {
            Chatter();
            Store(Sources / 5);
        }

        Assert.True(board.UnsavedCount > AlarmBoard.MaxUnsaved + Sources);
        while (board.UnsavedCount > 0)
        {
            Store(5000);
        }

        Assert.Equal((0, (rounds - 1) * Sources), (board.Lost, history.Count));
        Assert.InRange(statements, rounds * Sources, rounds * Sources * 1.05);
    }

    [Fact]
    public void While_the_database_is_down_less_may_wait_and_the_rest_is_counted()
    {
        board.IsStorageDown = true;
        for (var round = 0; round < 210; round++)
        {
            Chatter();
        }

        Assert.InRange(board.UnsavedCount, AlarmBoard.MaxUnsaved, AlarmBoard.MaxUnsaved + Sources + 1);
        Assert.Equal(210 * Sources, board.UnsavedCount + board.Lost);
    }

    private void Chatter()
    {
        for (var source = 0; source < Sources; source++)
        {
            board.Raise(new Alarm($"s{source}", ++time, Severity.Warning, "high"));
            board.Finish($"s{source}", ++time, isMessage: true);
        }
    }
}
