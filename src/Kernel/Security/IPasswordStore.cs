namespace Ferrule.Kernel;

/// <summary>Where passwords are kept once they have been changed: the station's state.</summary>
internal interface IPasswordStore
{
    /// <summary>The hash of a user's password; null if the project's stands.</summary>
    string? Read(User user);

    /// <summary>Stores a hash. It blocks until that is on disk, and throws if it cannot be.</summary>
    /// <param name="user">Whose it is.</param>
    /// <param name="hash">The hash.</param>
    /// <param name="isShared">Whether redundant stations take it too.</param>
    void Write(User user, string hash, bool isShared);
}
