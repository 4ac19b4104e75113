using System.ComponentModel;
using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.WebApi;

internal sealed record Signed(string User, DateTime Time, string Comment)
{
    public static Signed? Of(Signature? signature) =>
        signature is null ? null : new(signature.User, Reading.Moment(signature.Time), signature.Comment);

    public override string ToString() => $"{User} {Time:s}Z {Comment}".TrimEnd();
}

internal sealed record AlarmReport(
    long Id,
    string Source,
    DateTime Started,
    int Severity,
    string Type,
    string Text,
    int Number,
    string Group,
    string Tag,
    string Value,
    int Repeats,
    bool IsActive,
    DateTime? Finished,
    Signed? Acknowledged,
    Signed? Shelving,
    DateTime? ShelvedUntil,
    [property: Description("Whether the caller may acknowledge and shelve it.")] bool MayAcknowledge)
{
    public static AlarmReport Of(Alarm alarm, Station station, Caller caller) => new(
        alarm.Id,
        alarm.Source,
        Reading.Moment(alarm.Started),
        (int)alarm.Severity,
        alarm.Type.ToString().ToLowerInvariant(),
        alarm.Text,
        alarm.Number,
        alarm.Group,
        alarm.Tag,
        alarm.Value,
        alarm.Repeats,
        alarm.IsActive,
        Reading.Moment(alarm.Finished),
        Signed.Of(alarm.Acknowledged),
        Signed.Of(alarm.Shelving),
        Reading.Moment(alarm.ShelvedUntil),
        station.Access.RoleFor(caller, alarm) >= AreaRole.Acknowledge);
}

internal sealed record AlarmAction(long[] Ids, string Comment = "");

internal sealed record ShelveRequest(long[] Ids, double Minutes, string Comment = "");

internal sealed record NoteRequest(string Text, long AlarmId = 0);

internal sealed record Note(long Id, DateTime Time, string User, string Text, long AlarmId)
{
    public static Note Of(OperatorNote note) => new(note.Id, Reading.Moment(note.Time), note.User, note.Text, note.AlarmId);
}

/// <summary>
/// The part of an address that picks alarms. The kernel reads it by name; the properties are for the OpenAPI document.
/// </summary>
internal sealed class AlarmSelection
{
    public required HttpRequest Request { get; set; }

    [FromQuery(Name = "state")]
    public string? State { get; set; }

    [FromQuery(Name = "type")]
    public string? Type { get; set; }

    [FromQuery(Name = "severity")]
    public string? Severity { get; set; }

    [FromQuery(Name = "text")]
    public string? Text { get; set; }

    [FromQuery(Name = "source")]
    public string? Source { get; set; }

    [FromQuery(Name = "numbers")]
    public string? Numbers { get; set; }

    [FromQuery(Name = "groups")]
    public string? Groups { get; set; }

    public AlarmFilter ToFilter(Station station, Caller caller) =>
        station.Alarms.FilterFor(caller, AlarmFilter.Parse(name => Request.Query[name]));
}

/// <summary>Alarms, and what operators do about them.</summary>
internal static class AlarmRoutes
{
    private const long Day = 86400 * UnixTime.Second;
    private const double MaxMinutes = 1e8;

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/alarms").WithTags("Alarms");
        api.MapGet("", ListOpen).WithSummary("The alarms that are active, unacknowledged or shelved, newest first");
        api.MapGet("/history", ListPast).WithSummary("The alarms that started in a range, or in the last day, newest first");
        api.MapPost("/acknowledge", (AlarmAction action, Station station, Caller caller) =>
            ChangeAsync(station, caller, () => station.Alarms.Acknowledge(action.Ids, action.Comment, caller)))
            .WithSummary("Acknowledges alarms, and returns those that this changed");
        api.MapPost("/shelve", (ShelveRequest action, Station station, Caller caller) => ChangeAsync(station, caller, () =>
            station.Alarms.Shelve(
                action.Ids, TimeSpan.FromMinutes(Math.Clamp(action.Minutes, 0, MaxMinutes)), action.Comment, caller)))
            .WithSummary("Shelves alarms for a while");
        api.MapPost("/unshelve", (AlarmAction action, Station station, Caller caller) =>
            ChangeAsync(station, caller, () => station.Alarms.Unshelve(action.Ids, caller)))
            .WithSummary("Takes alarms off the shelf");
        api.MapGet("/notes", ListNotes).WithSummary("Operators' notes, newest first");
        api.MapPost("/notes", (NoteRequest note, Station station, Caller caller) =>
            Workers.RunAsync(() => Note.Of(station.Alarms.AddNote(note.Text, caller, note.AlarmId))))
            .WithSummary("Writes a note");
    }

    private static Paged<AlarmReport> ListOpen(
        Station station, Caller caller, [AsParameters] AlarmSelection selection, [AsParameters] Window window)
    {
        var filter = selection.ToFilter(station, caller);
        return new(
            window,
            paging => station.Alarms.List(filter, paging).Select(alarm => AlarmReport.Of(alarm, station, caller)),
            () => station.Alarms.Count(filter));
    }

    private static Paged<AlarmReport> ListPast(
        Station station,
        Caller caller,
        [AsParameters] Stretch stretch,
        [AsParameters] AlarmSelection selection,
        [AsParameters] Window window)
    {
        var range = stretch.Resolve(station, Day);
        var filter = selection.ToFilter(station, caller);
        return new(
            window,
            paging => station.Alarms.History(range, filter, paging).Select(alarm => AlarmReport.Of(alarm, station, caller)));
    }

    private static Paged<Note> ListNotes(
        Station station, Caller caller, [AsParameters] Stretch stretch, [AsParameters] Window window, long alarmId = 0)
    {
        var range = stretch.Resolve(station, UnixTime.Max);
        return new(window, paging => station.Alarms.NotesFor(caller, range, alarmId, paging).Select(Note.Of));
    }

    private static Task<AlarmReport[]> ChangeAsync(Station station, Caller caller, Func<IReadOnlyList<Alarm>> change) =>
        Workers.RunAsync(() => change().Select(alarm => AlarmReport.Of(alarm, station, caller)).ToArray());
}
