import { useState } from 'preact/hooks';
import { classes } from '../../ui/format';
import { useAction } from '../../ui/hooks';
import type { Choice } from '../../ui/Inputs';
import { ErrorText } from '../../ui/Notices';
import type { Info } from '../model';
import { toShown, toStored } from '../valueText';
import { isPicked, ValueInput } from './ValueInput';

interface Props {
  column: Info;
  label: string;
  value: string;
  choices: readonly Choice[] | undefined;
  onWrite: (value: string) => Promise<unknown>;
}

/** A cell that can be changed. As in a spreadsheet, it applies with Enter or when it is left. */
export function TableCell({ column, label, value, choices, onWrite }: Props) {
  const [draft, setDraft] = useState<string>();
  const { run, isBusy, error, clear } = useAction();
  const write = async (text: string) => onWrite(toStored(column.type, text));

  function apply() {
    if (draft !== undefined && !isBusy && !isPicked(column)) {
      run(() => write(draft).then(() => setDraft(undefined)));
    }
  }

  function onText(text: string) {
    setDraft(text);
    if (isPicked(column)) {
      run(() => write(text).finally(() => setDraft(undefined)));
    }
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'Enter' && event.target instanceof HTMLInputElement) {
      apply();
    } else if (event.key === 'Escape') {
      setDraft(undefined);
      clear();
    }
  }

  return (
    <div class={classes('cell', draft !== undefined && 'dirty', error && 'invalid')} onKeyDown={onKeyDown} onFocusOut={apply}>
      <ValueInput info={column} label={label} text={draft ?? toShown(column.type, value)} choices={choices} onText={onText} />
      <ErrorText error={error} />
    </div>
  );
}
