namespace Ferrule.Kernel;

/// <summary>Keeps each user's password as a value of her node.</summary>
internal sealed class PasswordStore(StateStore store) : IPasswordStore
{
    public string? Read(User user) => store.Read(user, User.PasswordName);

    public void Write(User user, string hash, bool isShared)
    {
        var value = store.Make(user, User.PasswordName, hash);
        var change = new StateChange(user, User.PasswordName, isShared ? value : value with { Stamp = 0 });
        store.CommitAsync(user, change).GetAwaiter().GetResult();
    }

    public string? Read(Node node, string name) => store.Read(node, name);

    public IReadOnlyDictionary<string, string> ReadAll(Node node) => store.ReadAll(node);

    public Task WriteAsync(Node node, string name, string? text) => store.WriteAsync(node, name, text);

    public Task KeepAsync(Node node, string name, string? text)
    {
        store.Keep(node, name, text);
        return store.TryFlushAsync(node);
    }
}
