using System.Net.Sockets;
using System.Text;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Parsing;
using Serilog.Sinks.Async;

namespace Ferrule.Host;

/// <summary>
/// Sends a station's messages to Serilog. A terminal that does not keep up loses lines, counted, rather than stall the station.
/// </summary>
internal sealed class StationLog : IDisposable, IAsyncLogEventSinkMonitor
{
    private const int Syslog = 1;
    private const int StandardOutput = 2;
    private const int StandardError = 4;
    private const string Layout = "{Timestamp:yyyy-MM-dd HH:mm:ss.fff} {Level:u3} {Message:l}{NewLine}";

    private static readonly MessageTemplate Template = new MessageTemplateParser().Parse("{Category} {Text}");

    private readonly Logger logger;
    private IAsyncLogEventSinkInspector? queue;
    private long reportedDrops;
    private volatile int targets;

    public StationLog()
    {
        var culture = CultureInfo.InvariantCulture;
        logger = new LoggerConfiguration().MinimumLevel.Verbose().WriteTo.Async(
            sinks =>
            {
                sinks.Conditional(_ =>
                    (targets & StandardOutput) != 0, to => to.Console(outputTemplate: Layout, formatProvider: culture));
                sinks.Conditional(
                    _ => (targets & StandardError) != 0,
                    to => to.Console(
                        outputTemplate: Layout, formatProvider: culture, standardErrorFromLevel: LogEventLevel.Verbose));
                sinks.Conditional(_ => (targets & Syslog) != 0, to => to.Sink(new SyslogSink()));
            },
            monitor: this).CreateLogger();
    }

    public void Write(Station station, Message message)
    {
        targets = station.LogTargets;
        var isAlarm = message.Level < 0;
        if (isAlarm || message.Level >= (int)station.Messages.Threshold)
        {
            Emit(message.Time, (Severity)Math.Abs(message.Level), message.Category, isAlarm
                ? $"ALARM {message.Text}"
                : message.Text);
        }

        if (queue is { Count: < 100, DroppedMessagesCount: var drops } && Interlocked.Exchange(ref reportedDrops, drops) < drops)
        {
            Emit(
                message.Time, Severity.Warning, "/",
                $"{drops} lines have been left out of this log because it was not being read.");
        }
    }

    public void StartMonitoring(IAsyncLogEventSinkInspector inspector) => queue = inspector;

    public void StopMonitoring(IAsyncLogEventSinkInspector inspector) => queue = null;

    public void Dispose() => logger.Dispose();

    private void Emit(long time, Severity severity, string category, string text)
    {
        var level = severity switch
        {
            Severity.Debug => LogEventLevel.Debug,
            Severity.Info or Severity.Notice => LogEventLevel.Information,
            Severity.Warning => LogEventLevel.Warning,
            Severity.Error or Severity.Critical => LogEventLevel.Error,
            _ => LogEventLevel.Fatal,
        };
        LogEventProperty[] properties =
        [
            new("Category", new ScalarValue(Terminal.OneLine(category))),
            new("Text", new ScalarValue(Terminal.OneLine(text))),
        ];
        logger.Write(
            new LogEvent(UnixTime.ToMoment(Math.Min(time, UnixTime.Max / 2)).ToLocalTime(), level, null, Template, properties));
    }

    private sealed class SyslogSink : ILogEventSink, IDisposable
    {
        private const int DaemonFacility = 3 << 3;

        private Socket? socket;

        public void Emit(LogEvent logEvent)
        {
            var priority = DaemonFacility | logEvent.Level switch
            {
                LogEventLevel.Fatal => 2,
                LogEventLevel.Error => 3,
                LogEventLevel.Warning => 4,
                LogEventLevel.Information => 6,
                _ => 7,
            };
            var words = string.Join(' ', logEvent.Properties.Values.Select(value => ((ScalarValue)value).Value));
            socket ??= new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
            socket.SendTo(
                Encoding.UTF8.GetBytes($"<{priority}>ferrule[{Environment.ProcessId}]: {words}"),
                new UnixDomainSocketEndPoint("/dev/log"));
        }

        public void Dispose() => socket?.Dispose();
    }
}
