using System.IO.Ports;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Serial;

/// <summary>How sending is controlled. In the names, "1" is a high RTS while sending, and "ne" is no echo.</summary>
internal enum Flow
{
    None,
    H,
    S,
    Rts,
    Rts1,
    RtsNe,
    Rts1Ne,
    Rs485,
}

/// <summary>OpenSCADA's <c>device:baud:format[:flow[:modem]]</c>.</summary>
internal sealed partial record SerialAddress(string Device, int Baud, int DataBits, Parity Parity, StopBits StopBits, Flow Flow)
{
    private const int MinBaud = 50;
    private const int MaxBaud = 12_000_000;

    public TimeSpan CharacterTime =>
        TimeSpan.FromSeconds((1.0 + DataBits + (Parity == Parity.None ? 0 : 1) + (StopBits == StopBits.One ? 1 : 2)) / Baud);

    public static SerialAddress Parse(string text)
    {
        text = text.Trim();
        var device = DeviceName().Match(text).Value;
        var parts = text[device.Length..].Split(':', StringSplitOptions.TrimEntries);
        var (speed, format, flow) = (Part(1, "9600"), Part(2, "8N1").ToUpperInvariant(), Part(3, nameof(Flow.None)));
        if (device.Length == 0 || parts.Length > 5 || device.Any(char.IsControl))
        {
            throw new FerruleException($"'{text}' is not an address such as /dev/ttyUSB0:9600:8N1.");
        }

        if (!int.TryParse(speed, NumberStyles.None, CultureInfo.InvariantCulture, out var baud) || baud is < MinBaud or > MaxBaud)
        {
            throw new FerruleException($"'{speed}' is not a speed from {MinBaud} to {MaxBaud} baud.");
        }

        if (format is not [>= '5' and <= '8', 'N' or 'O' or 'E' or 'M' or 'S', '1' or '2'])
        {
            throw new FerruleException($"'{format}' is not a format such as 8N1, 7E1 or 8O2.");
        }

        if (!char.IsLetter(flow[0]) || flow.Contains(',') || !Enum.TryParse<Flow>(flow, ignoreCase: true, out var control))
        {
            throw new FerruleException($"'{flow}' is not a flow control: h, s, rts, rts1, rtsne, rts1ne or RS485.");
        }

        var parity = (Parity)"NOEMS".IndexOf(format[1], StringComparison.Ordinal);
        return Part(4, "0") == "0"
            ? new SerialAddress(device, baud, format[0] - '0', parity, format[2] == '1' ? StopBits.One : StopBits.Two, control)
            : throw new FerruleException("Dial-up modems are not supported: the address has to end after the flow control.");

        string Part(int index, string byDefault) => parts.ElementAtOrDefault(index) is { Length: > 0 } given ? given : byDefault;
    }

    /// <summary>The text of a setting, if it is empty or an address.</summary>
    public static string Checked(string text)
    {
        text = text.Trim();
        if (text.Length > 0)
        {
            Parse(text);
        }

        return text;
    }

    /// <summary>Opens the port, or throws an <see cref="IOException"/> that says why it cannot be.</summary>
    public SerialPort Open(Func<string, string> resolvePath)
    {
        var path = OperatingSystem.IsWindows() ? Device : resolvePath(Device);
        var port = new SerialPort(path, Baud, Parity, DataBits, StopBits)
        {
            Handshake = Flow switch { Flow.H => Handshake.RequestToSend, Flow.S => Handshake.XOnXOff, _ => Handshake.None },
        };
        try
        {
            port.Open();
            RaiseSignals(port);
            port.DiscardInBuffer();
            return port;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            port.Dispose();
            var why = !OperatingSystem.IsWindows() && !File.Exists(path) ? "There is no such device."
                : error is UnauthorizedAccessException
                    ? $"It is in use, or not for this user ({error.GetBaseException().Message})."
                : $"It is no serial port, or refuses this speed or format ({error.Message}).";
            throw new IOException($"Cannot open {Device}. {why}", error);
        }
    }

    /// <summary>Some adapters draw their power from DTR and RTS.</summary>
    private void RaiseSignals(SerialPort port)
    {
        try
        {
            port.DtrEnable = true;
            if (Flow is Flow.None or Flow.S)
            {
                port.RtsEnable = true;
            }
        }
        catch (IOException)
        {
            // A pseudo-terminal has neither.
        }
    }

    // The names under by-path have colons of their own, so there the speed and format mark the end.
    [GeneratedRegex(@"^(.*/by-path/.*(?=:\d+:\d[A-Za-z]\d(:|$))|.*/by-path/.*|[^:]*)")]
    private static partial Regex DeviceName();
}
