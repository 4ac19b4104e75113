namespace Ferrule.Tests.Proof;

/// <summary>A station in this process, which must not meet an error that it did not foresee.</summary>
[Collection(Alone.Name)]
public abstract class FuzzTest(string modules, string config) : IDisposable
{
    protected TestStation Test { get; } = new(modules, config, Plant.WithProgramsModules);

    public virtual void Dispose()
    {
        Test.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Takes the messages so far. A foreseen error is logged as a sentence, and any other with its type.</summary>
    protected void AssertNoSurprise()
    {
        List<string> surprises = [];
        while (Test.Messages.TryDequeue(out var message))
        {
            surprises.AddRange(message.Level >= (int)Severity.Error && message.Text.Contains("Exception") ? [message.Text] : []);
        }

        if (surprises is [var first, ..])
        {
            Assert.Fail(first);
        }
    }

    /// <summary>Sends bytes and the end of the stream, and returns all that the station says before it hangs up.</summary>
    protected static byte[] Converse(int port, byte[] bytes)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Connect(IPAddress.Loopback, port);
        using var stream = new NetworkStream(socket);
        var answer = new MemoryStream();
        try
        {
            stream.Write(bytes);
            socket.Shutdown(SocketShutdown.Send);
            stream.CopyTo(answer);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            // Hanging up on nonsense is proper.
        }

        return answer.ToArray();
    }
}
