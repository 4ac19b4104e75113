namespace Ferrule.Modules.Adam;

/// <summary>The form that makes a channel's masks from a command of the catalogue.</summary>
internal static class MaskMaker
{
    public static CommandField Describe(AdamDriver driver, Action<bool, RequestMask, ReplyMask> use)
    {
        return new CommandField("/req/make", "Make the masks", Make)
        {
            Arguments =
            [
                Field.Of("command", "Type and command", () => "") with
                {
                    Choices = () => driver.Commands.Select(each => new Choice(each.Id)),
                },
                Field.Of("address", "Address, hexadecimal", () => "01"),
                Field.Of("parameter", "Parameter n", () => 0),
                Field.Of("request", "For request", () => "2") with { Choices = () => [new("1"), new("2")] },
            ],
        };

        void Make(Request request)
        {
            var command = driver.Commands.FirstOrDefault(each => each.Id == request.Argument("command"))
                ?? throw new FerruleException("Choose a command of the catalogue.");
            var masks = command.MakeMasks(request.Address("address", 1), request.Whole("parameter", 0));
            use(request.Argument("request") == "1", masks.Request, masks.Reply);
        }
    }
}
