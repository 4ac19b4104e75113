namespace Ferrule.Modules.FSArch.Tests;

/// <summary>
/// Files whose frames are mutated and then given the right checksums, so that the parsers behind those get to see nonsense.
/// </summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(FileFuzzTests))]
public sealed class FileFuzzTests : StoreTest
{
    private static readonly string[] Names =
        ["constant", "ramp", "noisy", "switch", "decimal", "single", "double", "text", "uneven", "flawed", "edited"];

    public FileFuzzTests() => CopyFixture();

    [Theory]
    [InlineData(Segment.Extension)]
    [InlineData(Journal.Extension)]
    public void Any_file_of_values_is_read_as_far_as_it_makes_sense(string extension) => Fuzz(extension, () =>
    {
        try
        {
            foreach (var name in Names)
            {
                var series = Open(name, DataType.Real);
                Assert.All(Read(series), sample => Assert.InRange(sample.Time, 0, UnixTime.Max));
                series.Scan(new TimeRange(Origin + Second, UnixTime.Max), newestFirst: true, new Collector(takesSummaries: true));
            }

            Store.Verify();
            Store.Seal();
            Store.Tidy(default);
        }
        finally
        {
            Crash();
        }
    });

    [Fact]
    public void Any_file_of_messages_is_read_as_far_as_it_makes_sense() => Fuzz(MessageFile.Extension, () =>
    {
        using var store = new MessageStore(Path.Combine(Folder, "messages"), new MessageOptions(), NewHealth());
        Assert.All(store.Read(TimeRange.All), message => Assert.InRange(message.Time, 0, UnixTime.Max));
    });

    [Fact]
    public void Any_block_decodes_or_is_refused()
    {
        List<byte[]> seeds = [];
        foreach (var name in Names)
        {
            seeds.AddRange(Read(Open(name, TypeOf(name))).Chunk(70).Take(1).Select(Encode));
        }

        Fuzzer.Run(5000, seeds, bytes =>
        {
            var error = Record.Exception(() =>
            {
                var input = new ByteReader(bytes);
                var block = Block.Read(default, ref input);
                BlockCodec.Decode(block, input.Rest, new Sample[block.Count]);
            });
            Assert.True(error is null or InvalidDataException, error?.ToString());
        });
    }

    private static DataType TypeOf(string name) => name switch
    {
        "text" => DataType.String,
        "switch" => DataType.Boolean,
        "constant" or "decimal" or "single" or "double" => DataType.Real,
        _ => DataType.Integer,
    };

    private static byte[] Encode(Sample[] samples)
    {
        var (data, description) = (new ByteWriter(), new ByteWriter());
        BlockCodec.Encode(samples, samples.First(sample => sample.HasValue).Value.Type, data).Write(default, description);
        return [.. description.Written, .. data.Written];
    }

    /// <summary>Changes one frame after the signature. It keeps its length, so that the rest stay where they are.</summary>
    private static byte[] Mutate(byte[] whole, Random random)
    {
        byte[] file = [.. whole];
        var starts = Enumerable.Range(1, file.Length - 1).Where(at => Framing.LengthOf(file.AsSpan(at)) > 0).ToList();
        var start = starts[random.Next(starts.Count)];
        var frame = file.AsSpan(start, Framing.LengthOf(file.AsSpan(start)));
        var content = frame[Framing.HeaderLength..];
        var mutated = Fuzzer.Mutate(content.ToArray(), [content.ToArray()], random);
        mutated.AsSpan(0, Math.Min(mutated.Length, content.Length)).CopyTo(content);
        Framing.Finish(frame, start);
        return file;
    }

    private void Fuzz(string extension, Action read)
    {
        var files = FilesOf(extension).Select(path => (Path: path, Bytes: File.ReadAllBytes(path))).ToList();
        Fuzzer.Run(
            100,
            random => files[random.Next(files.Count)] is var file ? file with { Bytes = Mutate(file.Bytes, random) } : default,
            file =>
            {
                Directory.Delete(Folder, recursive: true);
                CopyFixture();
                File.WriteAllBytes(file.Path, file.Bytes);
                Reports.Clear();
                read();
            },
            file => $"{Path.GetFileName(file.Path)} {Convert.ToHexString(file.Bytes)}");
    }
}
