using System.Text;
using Ferrule.Forwarding;

namespace Ferrule.Databases.Tests;

public sealed class SpoolTests : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("ferrule-spool-").FullName;
    private readonly List<string> reports = [];

    private string OnlyFile => Assert.Single(Directory.GetFiles(folder, "*.spool"));

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public void A_crash_at_any_byte_of_a_write_costs_only_that_write()
    {
        Add("first");
        var (path, whole) = (OnlyFile, (int)new FileInfo(OnlyFile).Length);
        File.Delete(path);
        Add("first", "second");
        var bytes = File.ReadAllBytes(path);
        for (var length = whole; length < bytes.Length; length += 3)
        {
            Array.ForEach(Directory.GetFiles(folder), File.Delete);
            File.WriteAllBytes(path, bytes[..length]);

            Add("third");

            Assert.Equal(["first", "third"], Drain());
        }
    }

    [Fact]
    public void Damage_costs_one_parcel_and_is_reported()
    {
        Add("first", "other", "third");
        var bytes = File.ReadAllBytes(OnlyFile);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(OnlyFile, bytes);

        Assert.Equal(["first", "third"], Drain());
        Assert.Contains("damaged", Assert.Single(reports));
    }

    [Fact]
    public void A_file_that_was_removed_is_reported_and_passed_over()
    {
        Add("first");
        Drain();
        Add("second");
        Add("third");
        File.Delete(Directory.GetFiles(folder, "*.spool").Order().ElementAt(1));

        Assert.Equal(["third"], Drain());
        Assert.Contains("missing", Assert.Single(reports));
    }

    [Fact]
    public void Delivered_files_are_deleted_and_not_read_again()
    {
        Add("first");
        Add("second");

        Assert.Equal(["first", "second"], Drain());
        Assert.Empty(Drain());
        Assert.NotEmpty(OnlyFile);
    }

    [Fact]
    public void A_folder_has_one_user()
    {
        using var spool = new Spool(folder, reports.Add);

        Assert.Throws<IOException>(() => new Spool(folder, reports.Add));
    }

    private void Add(params string[] texts)
    {
        using var spool = new Spool(folder, reports.Add);
        spool.Add([.. texts.Select(text => new PackedParcel(Encoding.UTF8.GetBytes(text), 1))]);
    }

    private List<string> Drain()
    {
        using var spool = new Spool(folder, reports.Add);
        var all = new List<Parcel>();
        while (spool.Waiting > 0)
        {
            var (parcels, next) = spool.Peek(1);
            all.AddRange(parcels);
            spool.Advance(next);
        }

        Assert.Equal(all.Select(each => each.Stamp).Distinct().Order(), all.Select(each => each.Stamp));
        return all.ConvertAll(parcel => Encoding.UTF8.GetString(parcel.Content));
    }
}
