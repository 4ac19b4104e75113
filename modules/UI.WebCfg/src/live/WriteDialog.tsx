import { useState } from 'preact/hooks';
import { type Sample, type Tag, writeTag } from '../api/tags';
import { Dialog } from '../ui/Dialog';
import { choicesOf, Labelled, Select, TextInput } from '../ui/Inputs';
import { toast } from '../ui/Notices';
import { formatValue } from './SampleText';

// As in the station, a mistyped flag counts as set.
const demands = (tag: Tag, property: string) => !/^(0|0\.0|false|no)$/i.test(tag.properties[property]?.trim() ?? '0');

/** Nothing is written until the user has seen the tag, the old value and the new one together. */
export function WriteDialog({ tag, sample }: { tag: Tag; sample: Sample | undefined }) {
  const [text, setText] = useState('');
  const [reason, setReason] = useState('');
  const [password, setPassword] = useState('');
  const [isConfirmed, setConfirmed] = useState(false);
  const needsReason = demands(tag, 'RequireReason');
  const choices =
    tag.choices?.map(({ id, label }) => ({ id, label: label ?? id })) ??
    (tag.type === 'boolean' ? choicesOf({ 0: 'Off', 1: 'On' }) : undefined);
  const unit = tag.unit ? ` ${tag.unit}` : '';
  const range = tag.min !== null && tag.max !== null ? `From ${tag.min} to ${tag.max}${unit}.` : undefined;
  const wanted = `${choices?.find((choice) => choice.id === text)?.label ?? text}${unit}`;

  async function write() {
    if (text.trim() === '' && (choices ?? tag.type !== 'string')) {
      throw new Error('Give the new value first.');
    }
    await writeTag(tag.tag, text, { confirm: isConfirmed, reason, password });
    toast(`${tag.name}: ${wanted} written`);
  }

  return (
    <Dialog title={`Write ${tag.name}`} action="Write" onSubmit={write}>
      <code class="muted">{tag.tag}</code>
      <Labelled label="New value" hint={range}>
        {choices ? (
          <Select value={text} choices={choices} onValue={setText} />
        ) : (
          <TextInput autocomplete="off" value={text} onValue={setText} />
        )}
      </Labelled>
      <p class="change">
        {formatValue(sample?.value, tag)}
        {unit} → <strong>{text ? wanted : '…'}</strong>
      </p>
      <Labelled label="Reason">
        <TextInput
          required={needsReason}
          placeholder={needsReason ? undefined : 'Optional'}
          maxLength={1000}
          value={reason}
          onValue={setReason}
        />
      </Labelled>
      {demands(tag, 'RequirePassword') && (
        <Labelled label="Your password">
          <TextInput isSecret required autocomplete="new-password" value={password} onValue={setPassword} />
        </Labelled>
      )}
      {demands(tag, 'RequireConfirmation') && (
        <label class="row close">
          <input type="checkbox" required checked={isConfirmed} onChange={(event) => setConfirmed(event.currentTarget.checked)} />
          I confirm this write
        </label>
      )}
    </Dialog>
  );
}
