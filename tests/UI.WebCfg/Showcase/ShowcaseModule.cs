using Ferrule.Kernel;
using Ferrule.Tests.Showcase;

[assembly: FerruleModule<ShowcaseModule>]

namespace Ferrule.Tests.Showcase;

/// <summary>A third party's module, of which the pages know nothing, with an element of every kind.</summary>
internal sealed class ShowcaseModule() : SpecialModule("Showcase", "Showcase")
{
    private readonly List<Choice> steps = [new("fill", "Fill"), new("heat", "Heat")];
    private readonly List<Dose> doses = [new() { Name = "salt" }];
    private string mask = "255";
    private string due = "0";
    private string sum = "";
    private byte[] photo = [];

    protected override void Describe(Page page)
    {
        page.Area("/all", "Everything");
        page.Add(new Field("/all/mask", "Mask", FieldType.Hexadecimal, () => mask, text => Keep(out mask, text)));
        page.Add(new Field("/all/due", "Due", FieldType.Time, () => due, text => Keep(out due, text)));
        page.Add(new CommandField("/all/add", "Add up", request => sum = $"{request.Argument("a")}+{request.Argument("b")}")
        {
            Arguments = [Field.Of("a", "First term", () => 1), Field.Of("b", "Second term", () => 2)],
        });
        page.Add(Field.Of("/all/sum", "Sum", () => sum));
        page.Add(new ImageField("/all/photo", "Photo", () => photo, bytes => photo = bytes));
        page.Add(new LinkField("/all/link", "To the users", () => "/sub_Security"));
        page.Add(new ListField("/all/steps", "Steps", () => steps)
        {
            HasIds = true,
            Insert = steps.Insert,
            Edit = (position, step) => steps[position] = step,
            Delete = id => steps.RemoveAll(step => step.Id == id),
            Move = (from, to) => (steps[from], steps[to]) = (steps[to], steps[from]),
        });
        page.Add(new TableField<Dose>("/all/doses", "Doses", () => doses)
        {
            Key = "name",
            Add = () => doses.Add(new() { Name = "new" }),
            Delete = doses.RemoveAt,
            RowCommands = new Dictionary<Choice, Action<Dose>> { [new("twice", "Double")] = dose => dose.Grams *= 2 },
        }
            .Column("name", "Name", dose => dose.Name, (dose, name) => dose.Name = name)
            .Column("grams", "Grams", dose => dose.Grams, (dose, grams) => dose.Grams = grams));
    }

    private static string? Keep(out string place, string text)
    {
        place = text;
        return null;
    }

    private sealed class Dose
    {
        public required string Name { get; set; }

        public int Grams { get; set; }
    }
}
