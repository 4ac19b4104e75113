import { useState } from 'preact/hooks';
import { attribute, change, fieldPath, request } from '../api/control';
import { describeTags, type Tag } from '../api/tags';
import { Dialog, openDialog } from '../ui/Dialog';
import { messageOf } from '../ui/format';
import { Labelled, TextInput } from '../ui/Inputs';
import { toast } from '../ui/Notices';

const THRESHOLDS = { HighHigh: 'Very high', High: 'High', Low: 'Low', LowLow: 'Very low' };
const STATES = { Equal: 'Equal to', NotEqual: 'Other than' };
const PATIENCE = 10_000;

function LimitsDialog({ tag }: { tag: Tag }) {
  // Only what the user has typed is sent, so that a colleague's change of another limit stays.
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [reason, setReason] = useState('');
  const isNumber = tag.type === 'real' || tag.type === 'integer';
  const limits = [
    ...Object.entries(isNumber ? THRESHOLDS : {}),
    ...Object.entries(STATES).filter(([name]) => !isNumber || name in tag.properties),
  ];
  const input = (name: string, label: string) => (
    <TextInput
      aria-label={label}
      autocomplete="off"
      value={typed[name] ?? tag.properties[name] ?? ''}
      onValue={(text) => setTyped({ ...typed, [name]: text })}
    />
  );

  async function save() {
    // A limit comes before its hysteresis and delay, and takes them with it when it goes.
    const names = limits.flatMap(([name]) => (typed[name]?.trim() === '' ? [name] : [name, `${name}Hysteresis`, `${name}Delay`]));
    const properties = names.filter((name) => name in typed).map((name) => request('p', { id: name }, typed[name] ?? ''));
    if (properties.length === 0) {
      return;
    }
    const path = fieldPath('/DAQ/svc_Catalogue', '/serv/tags');
    const reply = await change(request('set', { path, reason }, request('el', { id: tag.tag }, ...properties)));
    toast(attribute(reply, 'mtxt') || `The limits of ${tag.name} are changed`);
  }

  return (
    <Dialog title={`Limits of ${tag.name}`} action="Change" onSubmit={save}>
      <code class="muted">{tag.tag}</code>
      <div class="limits">
        <span />
        <small>Limit{tag.unit && `, ${tag.unit}`}</small>
        <small>Hysteresis</small>
        <small>Delay, s</small>
        {limits.map(([name, label]) => [
          <span key={name}>{label}</span>,
          input(name, label),
          name in THRESHOLDS ? input(`${name}Hysteresis`, `${label}: hysteresis`) : <span />,
          input(`${name}Delay`, `${label}: delay`),
        ])}
      </div>
      <small>An empty limit raises no alarm. The change is in force and stored at once.</small>
      <Labelled label="Reason">
        <TextInput placeholder="Optional" maxLength={1000} value={reason} onValue={setReason} />
      </Labelled>
    </Dialog>
  );
}

/** It reads the tag anew, as the row's copy may be some seconds old. */
export function editLimits(tag: Tag) {
  describeTags([tag.tag], AbortSignal.timeout(PATIENCE)).then(
    ([current = tag]) => openDialog(<LimitsDialog tag={current} />),
    (error: unknown) => toast(messageOf(error)),
  );
}
