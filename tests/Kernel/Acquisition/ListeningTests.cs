namespace Ferrule.Tests.Acquisition;

/// <summary>What the kernel does for a driver that listens.</summary>
public sealed class ListeningTests : ScriptedStation
{
    private List<int> AlarmLevels => [.. Test.Messages.Where(each => each.Category == "alTest:c").Select(each => each.Level)];

    [Fact]
    public void A_lost_link_takes_the_values_away_until_the_next_session_has_connected()
    {
        Send(Level, 1.0);
        var lost = Session;
        LoseLink(new IOException("Reset by the peer."));
        Send(Level, 2.0);
        Assert.Equal((Quality.CommunicationFailure, "10:Reset by the peer."), (Read(Level).Quality, Signals.Status));
        Assert.True(lost.Cancellation.IsCancellationRequested);

        AwaitRedial();
        lost.ReportConnected();
        Pass(3);
        Assert.Equal("10:Reset by the peer.", Signals.Status);

        Session.ReportConnected();
        Send(Level, 3.0);
        Assert.Equal(("3", "0"), (Read(Level).ToText(), Signals.Status));
        Assert.Equal([-5, 1], AlarmLevels);
    }

    [Fact]
    public void The_kernel_does_not_dial_again_before_the_pause_is_over()
    {
        Device.SetSetting("TM_REST", "20");
        LoseLink(new IOException("Refused."));

        Assert.True(AwaitRedial() >= 20);
    }

    [Fact]
    public void A_pause_doubles_up_to_the_longest_and_a_success_ends_it()
    {
        var backoff = new Backoff();
        var pauses = new List<double>();
        for (var failure = 0; failure < 100; failure++)
        {
            backoff.NoteFailure(Clock, TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(10));
            pauses.Add(backoff.Remaining.TotalSeconds);
        }

        Assert.Equal([2, 4, 8, 10], pauses.Distinct());
        Pass(9);
        Assert.True(backoff.IsPausing);
        backoff.Reset();
        Assert.Equal((false, 0), (backoff.IsPausing, backoff.Failures));
    }

    [Fact]
    public void A_fault_in_the_driver_is_logged_with_its_stack_and_is_not_called_a_lost_link()
    {
        Send(Level, 1.0);
        LoseLink(new InvalidOperationException("No such state."));

        Assert.False(Read(Level).HasValue);
        Assert.StartsWith("14:The driver has failed with InvalidOperationException", Signals.Status);
        Sandbox.Until(() => AlarmLevels.Count == 1);
        Assert.Single(Logged("ScriptedListener.ListenAsync"));
        Assert.Empty(Logged("link is lost"));
    }

    [Fact]
    public void Stopping_cancels_the_session_and_raises_no_alarm()
    {
        Device.Stop();
        Send(Level, 1.0);

        Assert.True(Session.Cancellation.IsCancellationRequested);
        Assert.Equal(Quality.OutOfService, Read(Level).Quality);
        Assert.Empty(AlarmLevels);
    }

    [Fact]
    public async Task A_session_hears_of_a_parameter_that_is_enabled()
    {
        var waiting = Session.WaitForParametersAsync(Device.EnabledParameters);
        Assert.False(waiting.IsCompleted);
        Device.AddParameter("q", "std").Enable();

        await waiting;
        Assert.Equal(2, Device.EnabledParameters.Count);
    }

    [Fact]
    public void Err_names_each_bad_tag_until_it_has_a_value()
    {
        using (var batch = Session.Publish())
        {
            batch.SetBad(Test.Tag(Pump), Quality.WaitingForInitialData, "Nothing has come yet.");
            batch.Set(Test.Tag(Count), "many");
            batch.Set(Test.Tag(Level), 4.0);
        }

        Pass(2);
        Assert.Equal("12:count: 'many' does not fit the type Integer. pump: Nothing has come yet.", Signals.Status);
        Assert.Equal("4", Read(Level).ToText());
        Send(Count, 3);
        Assert.Equal("11:pump: Nothing has come yet.", Signals.Status);
        Send(Pump, true);
        Assert.Equal("0", Signals.Status);
    }
}
