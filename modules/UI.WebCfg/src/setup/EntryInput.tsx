import { Select, TextInput } from '../ui/Inputs';
import type { Entry } from './device';

interface Props {
  entry: Entry;
  /** For an input with no label beside it. */
  label?: string;
  value: string;
  onValue: (value: string) => void;
}

/** The input for a field or a cell of any driver. */
export function EntryInput({ entry, label, value, onValue }: Props) {
  if (entry.isSwitch) {
    const isOn = value === '1';
    return <input type="checkbox" aria-label={label} checked={isOn} onChange={() => onValue(isOn ? '0' : '1')} />;
  }
  if (entry.choices.length > 0) {
    return <Select label={label} choices={entry.choices} value={value} onValue={onValue} />;
  }
  return (
    <TextInput
      aria-label={label}
      class={/^\d+$/.test(entry.initial) ? 'short' : undefined}
      placeholder={entry.help}
      title={entry.help}
      required={entry.isRequired}
      isSecret={entry.isSecret}
      autocomplete={entry.isSecret ? 'new-password' : undefined}
      value={value}
      onValue={onValue}
    />
  );
}
