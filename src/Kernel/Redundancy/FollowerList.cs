namespace Ferrule.Kernel;

/// <summary>
/// The standbys that follow a controller. Through a handover both stations get every sample of both, in order: the old one keeps
/// its last samples until they are fetched, and the new one keeps its first from before it is asked.
/// </summary>
internal sealed class FollowerList(Controller controller)
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    /// <summary>Those that get no more samples, but have yet to fetch the last. Guarded by the publish lock.</summary>
    private List<Follower> ended = [];

    private TimeProvider Clock => controller.Station.Clock;

    private IEnumerable<Follower> Active => controller.Followers.Cast<Follower>();

    /// <summary>Begins to keep samples for stations that will ask once they learn that this one polls.</summary>
    public void Expect(IEnumerable<long> tokens)
    {
        lock (controller.PublishLock)
        {
            ended = [];
            controller.Followers = [.. tokens.Select(token => new Follower(token) { AskedAt = Clock.GetTimestamp() })];
        }
    }

    /// <summary>Called after this station's last own sample.</summary>
    public void End()
    {
        lock (controller.PublishLock)
        {
            ended.AddRange(Active);
            controller.Followers = [];
        }
    }

    /// <summary>Keeps the samples for a standby that has gone from piling up. It does not wait.</summary>
    public void ForgetSilent()
    {
        if ((controller.Followers.Length > 0 || ended.Count > 0) && controller.PublishLock.TryEnter())
        {
            controller.Followers = [.. Active.Where(IsHeard)];
            ended.RemoveAll(each => !IsHeard(each));
            controller.PublishLock.Exit();
        }
    }

    /// <summary>Answers a standby's request for samples. Returns false if this station has none for it.</summary>
    public bool TryAnswer(Request request)
    {
        var token = request.Number("token");
        var isFresh = request.Number("fresh") != 0;
        Follower? follower;
        bool isLast;
        lock (controller.PublishLock)
        {
            // One that begins afresh may have lost a reply, so what waits for it is of use only if it has never had one.
            follower = Active.Concat(ended).FirstOrDefault(each =>
                each.Token == token && !each.HasOverflowed && (!isFresh || !each.HasBeenAnswered));
            isLast = follower is not null && ended.Remove(follower);
            if (follower is null && (!controller.IsRunning || controller.IsStandby))
            {
                return false;
            }

            follower ??= new Follower(token);
            request["fresh"] = follower.HasBeenAnswered ? null : "1";
            follower.HasBeenAnswered = true;
            follower.AskedAt = Clock.GetTimestamp();
            if (!isLast)
            {
                var others = Active.Where(each => each.Token != token && !each.HasOverflowed && IsHeard(each));
                controller.Followers = [.. others, follower];
            }
        }

        follower.Answer(controller, request, isLast);
        return true;
    }

    private bool IsHeard(Follower follower) => Clock.GetElapsedTime(follower.AskedAt) < Timeout;
}
