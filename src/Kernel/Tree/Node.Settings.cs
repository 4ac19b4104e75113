namespace Ferrule.Kernel;

// A node's declared settings: changing them and showing them.
public abstract partial class Node
{
    private Dictionary<string, (string Text, string Why)>? badSettings;
    private string? storedOptions;
    private HashSet<string>? translatedColumns;

    /// <summary>How those settings that use the site's variables are written, by column.</summary>
    private Dictionary<string, string>? writtenSettings;

    /// <summary>For a node without a row: each setting's default, and its value when last loaded or saved.</summary>
    private Dictionary<string, (string Default, string Stored)>? looseSettings;

    /// <summary>The area of the page that holds the settings.</summary>
    protected internal virtual string SettingsArea => "/prm/cfg";

    /// <summary>The area of the page that holds the node's state and its storage.</summary>
    protected internal virtual string StateArea => "/prm/st";

    internal virtual IReadOnlyList<Setting> Settings => extensions.Length == 0
        ? Setting.Of(GetType())
        : [.. Setting.Of(GetType()), .. extensions.SelectMany(each => each.Settings)];

    /// <summary>Why a stored setting was refused, if one was. Such a node must not run on a default in its place.</summary>
    internal string? BadSetting => badSettings?.Values.FirstOrDefault().Why;

    /// <summary>The value of a setting as text, by its column; null if there is no such setting or it is secret.</summary>
    public string? GetSetting(string column) =>
        FindSetting(column) is { Declared.Secret: false } found ? SecretParts.Hide(found, found.Read(this)) : null;

    /// <summary>
    /// Changes a setting as the control interface would, but without checking rights or writing an audit message.
    /// </summary>
    public void SetSetting(string column, string text)
    {
        var setting = FindSetting(column);
        if (setting is null || setting.Declared.ReadOnly)
        {
            throw new FerruleException($"{Path} has no setting {column} that can be changed.");
        }

        Change(setting, text);
    }

    /// <summary>May refuse a new value that the setting's setter has to put up with when it is loaded.</summary>
    protected internal virtual void OnSettingChanging(string column, string text)
    {
    }

    /// <summary>Called after a setting has been changed while the station runs.</summary>
    protected internal virtual void OnSettingChanged(string column)
    {
    }

    /// <summary>Applies a change to a node that may be running. If it cannot run with it, the change is undone.</summary>
    internal virtual void Reconfigure(Action change, Action? undo) => change();

    internal void DescribeStorage(Page page)
    {
        if (Branch is { HasOwnStorage: true })
        {
            page.Add(Field.Of($"{StateArea}/db", "Storage", () => StorageAddress, MoveTo) with
            {
                Help = "Where the node is saved: <gen> is the working database, <cfg> the configuration file.",
                Suggestions = () => Station.Storage.Addresses(onlyDatabases: false),
            });
        }
    }

    internal void DescribeSettings(Page page)
    {
        if (Kind is not null)
        {
            page.Add(Field.Of($"{SettingsArea}/{Kind.Rows().IdColumn}", "Id", () => Id));
        }

        foreach (var setting in Settings.Where(each => !each.Declared.Hidden))
        {
            var declared = setting.Declared;
            var id = declared.Field ?? declared.Column;
            var path = id.StartsWith('/') ? id : $"{SettingsArea}/{id}";
            page.Add(new Field(path, declared.Label, setting.Type, () => Show(setting), Setter(setting))
            {
                Help = declared.Help,
                Min = declared.Min,
                Max = declared.Max,
                Multiline = declared.Multiline,
                Secret = declared.Secret,
                Private = declared.Private || declared.Secret || declared.SecretPart > 0,
                HasSecretPart = declared.SecretPart > 0,
                Owner = Owner,
                Choices = setting.Choices is { } choices ? () => choices : null,
                Suggestions = declared.Suggestions is null ? null : () => setting.Suggest(this),
            });
        }
    }

    // A refused value is shown as it is stored, so that it can be corrected.
    private string Show(Setting setting) => SecretParts.Hide(setting, Stored(setting));

    private string Stored(Setting setting) => badSettings?.GetValueOrDefault(setting.Column).Text ?? setting.Read(this);

    private Func<string, string?>? Setter(Setting setting) => setting.Declared.ReadOnly ? null : text => Change(setting, text);

    private Setting? FindSetting(string column) => Settings.FirstOrDefault(each => each.Column == column);

    private string? Change(Setting setting, string text)
    {
        using var changing = Station.LockChanges();
        var before = setting.Read(this);
        text = SecretParts.Restore(setting, text, Stored(setting));
        OnSettingChanging(setting.Column, text);

        // A trial assignment, so that a refused or repeated value does not disturb a running node.
        var remark = setting.Write(this, text);
        var wasBad = badSettings?.Remove(setting.Column) == true;
        if (setting.Read(this) == before && !wasBad)
        {
            return remark;
        }

        if (!setting.Declared.Live && this is ActiveNode { IsEnabled: true })
        {
            Restore(setting, before);
            Reconfigure(() => setting.Write(this, text), () => Restore(setting, before));
        }

        MarkModified();
        NotifySettingChanged(setting);
        return remark;
    }

    private void NotifySettingChanged(Setting setting)
    {
        OnSettingChanged(setting.Column);
        foreach (var extension in extensions)
        {
            extension.OnSettingChanged(setting.Column);
        }
    }

    /// <summary>Assigns a value that the setting has held, or its default, which may be blank where blank is refused.</summary>
    private void Restore(Setting setting, string text)
    {
        try
        {
            setting.Write(this, text);
        }
        catch (FerruleException) when (text.Length == 0)
        {
            // The newer value stays; it is the only valid one known.
        }
    }

    internal void LoadLooseSettings()
    {
        looseSettings ??= [];
        foreach (var setting in Settings)
        {
            var byDefault = looseSettings.TryGetValue(setting.Column, out var known) ? known.Default : setting.Read(this);
            var (text, line) = Station.Storage.ReadSetting(this, setting);
            if (Station.Override(this, setting) is { } given)
            {
                Assign(setting, given, null, line);
            }
            else if (!line.IsKnown || TryExpand(setting, ref text, line))
            {
                Assign(setting, text, () => byDefault, line);
            }

            looseSettings[setting.Column] = (byDefault, setting.Read(this));
        }
    }

    /// <summary>Takes the settings of a row. What the row lacks gets its default.</summary>
    internal void ApplyRow(Row row, bool isNew)
    {
        SourceLine = row.Line;
        rowFingerprint = row.Fingerprint;
        var written = row.Written ?? row;
        storedOptions = written[OptionsColumn];
        translatedColumns = null;
        writtenSettings = null;
        var options = ParseOptions();
        Node? blank = null;
        foreach (var setting in Settings)
        {
            var text = setting.Declared.Place switch
            {
                SettingPlace.Option => (string?)options?.Attribute(setting.Column),
                SettingPlace.OptionElement => (string?)options?.Element(setting.Column),
                _ => Translate(written, setting) ?? written[setting.Column],
            };
            if (row.Written is null || TryExpand(setting, ref text, row.Line))
            {
                Assign(setting, text, isNew ? null : () => (blank ??= MakeTwin(null)).ReadSetting(setting.Column), row.Line);
            }
        }
    }

    internal bool UsesVariables(string column) =>
        writtenSettings?.GetValueOrDefault(column) is { } written && Station.Storage.Config.Text.Variables.UsedIn(written).Any();

    private string ReadSetting(string column) => FindSetting(column)!.Read(this);

    /// <summary>Puts the site's values into a setting's text. If that cannot be done, the setting is refused.</summary>
    private bool TryExpand(Setting setting, ref string? text, SourceLine line)
    {
        var variables = Station.Storage.Config.Text.Variables;
        if (text is null || !variables.MayOccurIn(text))
        {
            return true;
        }

        (writtenSettings ??= [])[setting.Column] = text;
        if (VariableRules.FindMistake(variables, setting, text) is { } mistake)
        {
            Refuse(setting.Column, text, mistake, line);
            return false;
        }

        text = variables.Expand(text, withSecrets: true);
        return true;
    }

    private string? Translate(Row row, Setting setting)
    {
        if (setting.Declared.Translatable
            && Station.TranslationLanguage is { } language
            && row[$"{language}#{setting.Column}"] is { Length: > 0 } translated)
        {
            (translatedColumns ??= []).Add(setting.Column);
            return translated;
        }

        return null;
    }

    private XElement? ParseOptions()
    {
        badSettings?.Remove(OptionsColumn);
        try
        {
            return string.IsNullOrWhiteSpace(storedOptions) ? null : WireXml.Parse(storedOptions);
        }
        catch (FormatException error)
        {
            Refuse(OptionsColumn, storedOptions!, error.Message, SourceLine);
            return null;
        }
    }

    private void Assign(Setting setting, string? text, Func<string>? byDefault, SourceLine line)
    {
        badSettings?.Remove(setting.Column);

        // OpenSCADA's tables fill unset columns with empty text, whatever their type.
        if (string.IsNullOrWhiteSpace(text) && (setting.Type != FieldType.Text || setting.Choices is not null))
        {
            text = text is not null && setting.Type == FieldType.Boolean ? "0" : null;
        }

        try
        {
            if (text is null)
            {
                if (byDefault is not null)
                {
                    Restore(setting, byDefault());
                }
            }
            else if (setting.Write(this, text) is { } remark && !IsTwin)
            {
                Station.Report(this, line, $"{setting.Column}: {remark}", Severity.Warning);
            }
        }
        catch (FerruleException error)
        {
            Refuse(setting.Column, text ?? "", error.Message, line);
        }
    }

    private void Refuse(string column, string text, string why, SourceLine line)
    {
        if (!IsTwin)
        {
            Station.Report(this, line, $"{column}: {why}");
        }

        // A subsystem or module runs on with the default; anything that stands for equipment does not.
        if (Kind is not null)
        {
            (badSettings ??= [])[column] = (text, $"{column}: {why}");
        }
    }
}
