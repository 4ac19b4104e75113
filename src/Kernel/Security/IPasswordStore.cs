namespace Ferrule.Kernel;

/// <summary>Where changed passwords, and all else that logins depend on, are kept: the station's state.</summary>
internal interface IPasswordStore
{
    /// <summary>The hash of a user's password; null if the project's stands.</summary>
    string? Read(User user);

    /// <summary>Stores a hash. It blocks until that is on disk, and throws if it cannot be.</summary>
    /// <param name="user">Whose it is.</param>
    /// <param name="hash">The hash.</param>
    /// <param name="isShared">Whether redundant stations take it too.</param>
    void Write(User user, string hash, bool isShared);

    string? Read(Node node, string name);

    IReadOnlyDictionary<string, string> ReadAll(Node node);

    /// <summary>Stores or removes a value, and throws if it cannot.</summary>
    Task WriteAsync(Node node, string name, string? text);

    /// <summary>Changes a value at once, and ends when it is on disk or cannot be. A full disk must keep nobody out.</summary>
    Task KeepAsync(Node node, string name, string? text);
}
