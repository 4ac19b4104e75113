import { useState } from 'preact/hooks';
import { actOn, type Alarm } from '../api/alarms';
import { Dialog } from '../ui/Dialog';
import { plural } from '../ui/format';
import { choicesOf, Labelled, Select, TextInput } from '../ui/Inputs';

const SHELF_MINUTES = choicesOf({ 15: '15 minutes', 60: '1 hour', 240: '4 hours', 480: '8 hours', 1440: '1 day' });

/** It acknowledges the alarms that were listed when it opened, never one that has come since. */
export function AcknowledgeDialog({ alarms }: { alarms: readonly Alarm[] }) {
  const [comment, setComment] = useState('');
  return (
    <Dialog
      title={`Acknowledge ${plural(alarms.length, 'alarm')}`}
      action="Acknowledge"
      onSubmit={() => actOn(alarms, 'acknowledge', { comment })}
    >
      {alarms.length === 1 && <p>{alarms[0]?.text}</p>}
      <Labelled label="Comment">
        <TextInput placeholder="Optional" value={comment} onValue={setComment} />
      </Labelled>
    </Dialog>
  );
}

export function ShelveDialog({ alarm }: { alarm: Alarm }) {
  const [comment, setComment] = useState('');
  const [minutes, setMinutes] = useState('60');
  return (
    <Dialog
      title="Shelve the alarm"
      action="Shelve"
      onSubmit={() => actOn([alarm], 'shelve', { minutes: Number(minutes), comment })}
    >
      <p>{alarm.text}</p>
      <Labelled label="For" hint="Meanwhile it is left out of the banner, the sound and the notifications.">
        <Select choices={SHELF_MINUTES} value={minutes} onValue={setMinutes} />
      </Labelled>
      <Labelled label="Reason">
        <TextInput required value={comment} onValue={setComment} />
      </Labelled>
    </Dialog>
  );
}
