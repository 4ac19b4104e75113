using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ferrule.Client;

/// <summary>Where one station answers HTTP.</summary>
/// <param name="Address">Such as <c>https://plant.example:10045</c>.</param>
/// <param name="Token">An API token of this station, used in place of the profile's credentials.</param>
public sealed record StationAddress(string Address, string? Token = null)
{
    /// <summary>A station that takes the profile's credentials.</summary>
    public static implicit operator StationAddress(string address) => new(address);

    /// <summary>The address, without the token.</summary>
    public override string ToString() => Address;
}

/// <summary>How to reach a plant: its stations in order of preference, and who to be there.</summary>
/// <param name="Stations">The stations. When one cannot be reached, the next is tried.</param>
public sealed record ConnectionProfile(params IReadOnlyList<StationAddress> Stations)
{
    private const int FileVersion = 1;

    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    private static readonly JsonSerializerOptions FileFormat = new(JsonSerializerDefaults.Web)
    {
        AllowTrailingCommas = true,
        AllowDuplicateProperties = false,
        ReadCommentHandling = JsonCommentHandling.Skip,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    /// <summary>
    /// The file that <c>FERRULE_PROFILES</c> names, or <c>ferrule/profiles.json</c> in the user's configuration folder.
    /// </summary>
    public static string DefaultFile => Environment.GetEnvironmentVariable("FERRULE_PROFILES") is { Length: > 0 } named
        ? named
        : Path.Combine(
            Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "ferrule",
            "profiles.json");

    /// <summary>An API token, for stations that have none of their own.</summary>
    public string? Token { get; init; }

    /// <summary>The user, where there is no token.</summary>
    public string? User { get; init; }

    /// <summary>The user's password.</summary>
    public string? Password { get; init; }

    /// <summary>
    /// A PEM file of the stations' certificates or their authority, trusted in place of the system's authorities.
    /// </summary>
    public string? TrustedCertificates { get; init; }

    /// <summary>How long a connection may take, and a subscription may be silent, before the next station is tried.</summary>
    public double LinkTimeoutSeconds { get; init; } = 5;

    /// <summary>How long a station may take over a reply, or over the next part of a long one.</summary>
    public double ReplyTimeoutSeconds { get; init; } = 100;

    /// <summary>Reads a profile by its name.</summary>
    /// <exception cref="StationException">The file cannot be read, or has no such profile.</exception>
    public static ConnectionProfile Load(string name, string? file = null)
    {
        file = Path.GetFullPath(file ?? DefaultFile);
        try
        {
            var stored = JsonSerializer.Deserialize<ProfileFile>(File.ReadAllText(file, StrictUtf8), FileFormat);
            if (stored?.Version != FileVersion)
            {
                throw new StationException($"{file} is not a profile file of version {FileVersion}.");
            }

            var profile = stored.Profiles.GetValueOrDefault(name)
                ?? throw new StationException(
                    $"{file} has no profile '{name}', only: {string.Join(", ", stored.Profiles.Keys)}.");
            return profile with
            {
                TrustedCertificates =
                    profile.TrustedCertificates is { } pem ? Path.GetFullPath(pem, Path.GetDirectoryName(file)!) : null,
            };
        }
        catch (DecoderFallbackException error)
        {
            throw new StationException($"{file} is not in UTF-8. Save it in that encoding.", cause: error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            throw new StationException($"The profiles in {file} cannot be read: {error.Message}", cause: error);
        }
    }

    /// <summary>The addresses, without any credentials.</summary>
    public override string ToString() => string.Join(", ", Stations);

    private sealed record ProfileFile(int Version, Dictionary<string, ConnectionProfile?> Profiles);
}
