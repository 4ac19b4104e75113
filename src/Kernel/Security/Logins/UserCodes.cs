using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>
/// The one-time codes of local users. A secret is state of its user, with the id of the module that made it. Without that
/// module she cannot log in at all.
/// </summary>
internal sealed class UserCodes(SecuritySubsystem security)
{
    public const int Digits = 6;

    private const string SecretName = "codes";
    private const string LastUsedName = "codes-used";
    private const int FreeFailures = 5;

    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan OfferLife = TimeSpan.FromMinutes(15);

    private readonly ConditionalWeakTable<User, Progress> progress = [];

    public bool IsAvailable => Modules.Any();

    private Station Station => security.Station;

    private IEnumerable<Node> Modules => Station.Subsystems.Find("Special")!.Children.Where(each => each is IOneTimeCodes);

    public static bool EndsWithCode(string password) => password.Length > Digits && password[^Digits..].All(char.IsAsciiDigit);

    public bool IsEnrolled(User user) => Station.Passwords.Read(user, SecretName) is not null;

    /// <summary>Makes a secret, which counts only once <see cref="ConfirmAsync"/> has had a code of it.</summary>
    public CodeEnrolment Offer(User user)
    {
        DemandNotEnrolled(user);
        var module = Modules.FirstOrDefault() ?? throw new FerruleException("No plugin for one-time codes is loaded.");
        var enrolment = ((IOneTimeCodes)module).Offer(user.Id);
        progress.GetOrCreateValue(user).Offer = new Offered($"{module.Id}:{enrolment.Secret}", Station.Clock.GetUtcNow());
        return enrolment;
    }

    public async Task ConfirmAsync(User user, string code)
    {
        DemandNotEnrolled(user);
        var own = progress.GetOrCreateValue(user);
        if (own.Offer is not { } offer || Station.Clock.GetUtcNow() - offer.MadeAt > OfferLife)
        {
            throw new FerruleException("No secret is waiting to be confirmed. Start again.");
        }

        var number = Match(offer.Secret, code) ?? throw new FerruleException("Wrong code. Check the clock of your device.");
        await Station.Passwords.WriteAsync(user, LastUsedName, FieldText.Format(number));
        await Station.Passwords.WriteAsync(user, SecretName, offer.Secret);
        progress.Remove(user);
        await user.EndLoginsAsync();
    }

    public async Task RemoveAsync(User user)
    {
        await user.EndLoginsAsync();
        await Station.Passwords.WriteAsync(user, SecretName, null);
        progress.Remove(user);
    }

    /// <summary>Uses up a code, or throws. Only someone who has given the right password gets here.</summary>
    public async Task DemandAsync(User user, string code, string origin)
    {
        if (code.Length == 0)
        {
            throw new CodeRequiredException("Give your one-time code too. Without a field for it, add it to your password.");
        }

        if (UseUp(user, code) is not { } storing)
        {
            Station.Messages.Audit(new Caller(user.Id, origin), security, "login failed: wrong one-time code");
            throw new CodeRequiredException("The code is wrong or has been used. Wait for the next one.");
        }

        await storing;
    }

    private void DemandNotEnrolled(User user)
    {
        if (IsEnrolled(user))
        {
            throw new FerruleException("You have one-time codes already. Turn them off first.");
        }
    }

    /// <summary>Null if the code is no good. Failures count for the user, from wherever they come, as codes are short.</summary>
    private Task? UseUp(User user, string code)
    {
        var own = progress.GetOrCreateValue(user);
        lock (own)
        {
            var now = Station.Clock.GetUtcNow();
            if (own.PausedUntil > now)
            {
                var seconds = Math.Ceiling((own.PausedUntil - now).TotalSeconds);
                throw new CodeRequiredException($"Too many wrong codes. Try again in {seconds} s.");
            }

            var number = Match(Station.Passwords.Read(user, SecretName) ?? "", code);
            var lastUsed = long.Parse(Station.Passwords.Read(user, LastUsedName) ?? "0", CultureInfo.InvariantCulture);
            if (number > lastUsed)
            {
                own.Failures = 0;
                return Station.Passwords.KeepAsync(user, LastUsedName, FieldText.Format(number.Value));
            }

            // A client that sends its used code with each request is not guessing.
            if (number is null && ++own.Failures >= FreeFailures)
            {
                var pause = FirstPause * Math.Pow(2, Math.Min(own.Failures - FreeFailures, 10));
                own.PausedUntil = now + (pause < LongestPause ? pause : LongestPause);
            }

            return null;
        }
    }

    private long? Match(string stored, string code)
    {
        if (stored.Split(':', 2) is not [var id, var secret]
            || Modules.FirstOrDefault(module => module.Id == id) is not IOneTimeCodes codes)
        {
            throw new AccessDeniedException("The plugin for this user's one-time codes is not loaded.");
        }

        // Apps show a code in two halves.
        var digits = code.Replace(" ", "");
        return digits.Length == Digits && digits.All(char.IsAsciiDigit) ? codes.Match(secret, digits) : null;
    }

    private sealed record Offered(string Secret, DateTimeOffset MadeAt);

    private sealed class Progress
    {
        public Offered? Offer { get; set; }

        public int Failures { get; set; }

        public DateTimeOffset PausedUntil { get; set; }
    }
}
