using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests;

public sealed class PendingClientTests
{
    [Fact]
    public void A_login_that_is_being_checked_outlasts_the_deadline_but_a_later_one_does_not()
    {
        var clock = new FakeTimeProvider();
        var isLate = false;
        using var connection = new Connection(Stream.Null, "host");
        using var client = new PendingClient(connection, TimeSpan.FromSeconds(30), clock, each => isLate = each.Review());
        clock.Advance(TimeSpan.FromSeconds(29));
        using (client.BeginCheck())
        {
            clock.Advance(TimeSpan.FromSeconds(20));
            Assert.False(isLate);
        }

        Assert.Null(client.BeginCheck());
        clock.Advance(TimeSpan.FromSeconds(1));
        Assert.True(isLate);
    }
}
