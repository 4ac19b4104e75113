import { useId, useState } from 'preact/hooks';
import { attribute } from '../../api/control';
import { classes } from '../../ui/format';
import { type Choice, Select } from '../../ui/Inputs';
import type { Info } from '../model';
import { toShown } from '../valueText';

const NO_VALUE = '<EVAL>';
const MASK = '******';
const MAX_SUGGESTIONS = 200;

export const isPicked = (info: Info) => info.type === 'bool' || attribute(info.xml, 'dest') === 'select';

export const isMultiline = (info: Info) => Number(attribute(info.xml, 'rows')) > 1 || attribute(info.xml, 'SnthHgl') === '1';

/** A value that cannot be changed. */
export function ValueText({ info, value, choices }: { info: Info; value: string; choices?: readonly Choice[] }) {
  if (value === NO_VALUE) {
    return <span class="badge bad">No value</span>;
  }
  const label = info.type === 'bool' ? { 0: 'No', 1: 'Yes' }[value] : choices?.find((choice) => choice.id === value)?.label;
  return <span class={classes('value-text', isMultiline(info) && 'mono')}>{label ?? toShown(info.type, value)}</span>;
}

interface Props {
  info: Info;
  /** The text as it is shown, which for times and other bases is not how it is stored. */
  text: string;
  choices?: readonly Choice[];
  id?: string;
  label?: string;
  onText: (text: string) => void;
}

/** The control that suits a field's type. */
export function ValueInput({ info, text, choices = [], id, label, onText }: Props) {
  const listId = useId();
  // A live value stands still from the focus to the first key, or keys meant to replace it would be added to it.
  const [held, setHeld] = useState<string>();
  const limit = (name: string) => Number(attribute(info.xml, name)) || undefined;
  if (info.type === 'bool') {
    return (
      <input
        id={id}
        type="checkbox"
        aria-label={label}
        checked={text === '1'}
        indeterminate={text === NO_VALUE}
        onChange={(event) => onText(event.currentTarget.checked ? '1' : '0')}
      />
    );
  }
  if (isPicked(info)) {
    return <Select id={id} label={label} value={text} choices={choices} onValue={onText} />;
  }
  const shared = {
    id,
    'aria-label': label,
    value: held ?? text,
    spellcheck: false,
    onFocusIn: () => setHeld(text),
    onFocusOut: () => setHeld(undefined),
    onInput: (event: { currentTarget: { value: string } }) => {
      setHeld(undefined);
      onText(event.currentTarget.value);
    },
  };
  if (isMultiline(info) || text.includes('\n')) {
    return <textarea {...shared} rows={Math.min(Math.max(text.split('\n').length + 1, 2), 24)} cols={limit('cols')} />;
  }
  if (attribute(info.xml, 'secret') === '1') {
    // The mask only says that there is a secret. As the box's text, it could become part of the new one.
    const isMasked = shared.value === MASK;
    const value = isMasked ? '' : shared.value;
    function clear(event: KeyboardEvent) {
      if (isMasked && (event.key === 'Backspace' || event.key === 'Delete')) {
        shared.onInput({ currentTarget: { value: '' } });
      }
    }
    const placeholder = isMasked ? 'Unchanged' : undefined;
    return (
      <input {...shared} value={value} placeholder={placeholder} type="password" autocomplete="new-password" onKeyDown={clear} />
    );
  }
  const fitting = choices.length > MAX_SUGGESTIONS ? choices.filter((choice) => choice.id.includes(text)) : choices;
  return (
    <>
      <input
        {...shared}
        type="text"
        class={`typed-${info.type}`}
        autocomplete="off"
        list={listId}
        maxLength={info.type === 'str' ? limit('len') : undefined}
        placeholder={info.type === 'time' ? 'YYYY-MM-DD hh:mm:ss' : undefined}
      />
      {choices.length > 0 && (
        <datalist id={listId}>
          {fitting.slice(0, MAX_SUGGESTIONS).map((choice) => (
            <option key={choice.id} value={choice.id} label={choice.label} />
          ))}
        </datalist>
      )}
    </>
  );
}
