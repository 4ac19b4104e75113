import { Check, X } from 'lucide-preact';
import { Button } from '../../ui/Button';
import { classes } from '../../ui/format';
import { type ElementProps, valueOf } from '../model';
import { Row } from './Row';
import { useChoices } from './useChoices';
import { useField } from './useField';
import { isPicked, ValueInput, ValueText } from './ValueInput';

/** One value. A switch or a choice applies at once; typed text applies with Enter, so half a number is never sent. */
export function FieldElement({ info, reply }: ElementProps) {
  const field = useField({ info, reply });
  const choices = useChoices([info]).get(info.path);
  if (!info.isWritable) {
    return (
      <Row info={info} reply={reply}>
        <output id={info.path} class="live" aria-live="off">
          <ValueText info={info} value={valueOf(reply) || '—'} choices={choices} />
        </output>
      </Row>
    );
  }

  function onKeyDown(event: KeyboardEvent) {
    const submits = event.target instanceof HTMLInputElement || event.ctrlKey || event.metaKey;
    if (event.key === 'Enter' && submits && !isPicked(info)) {
      field.apply();
    } else if (event.key === 'Escape') {
      field.discard();
    }
  }

  const isTyping = field.isDirty && !isPicked(info);
  return (
    <Row info={info} reply={reply} error={field.error}>
      <div class={classes('field live', isTyping && 'dirty', field.error && 'invalid')} onKeyDown={onKeyDown}>
        <ValueInput
          id={info.path}
          info={info}
          text={field.text}
          choices={choices}
          onText={isPicked(info) ? field.pick : field.edit}
        />
        {isTyping && <Button kind="primary" icon={Check} label="Apply" disabled={field.isBusy} onClick={field.apply} />}
        {isTyping && <Button icon={X} label="Discard" onClick={field.discard} />}
      </div>
    </Row>
  );
}
