import { Search } from 'lucide-preact';
import type { ComponentChildren, InputHTMLAttributes } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

export interface Choice {
  id: string;
  label: string;
}

export const choicesOf = (labels: Record<string, string>): Choice[] =>
  Object.entries(labels).map(([id, label]) => ({ id, label }));

interface Bound {
  value: string;
  onValue: (value: string) => void;
}

type TextProps = Bound &
  Pick<
    InputHTMLAttributes,
    | 'id'
    | 'class'
    | 'placeholder'
    | 'required'
    | 'maxLength'
    | 'pattern'
    | 'title'
    | 'autocomplete'
    | 'autofocus'
    | 'aria-label'
    | 'inputMode'
  >;

export function TextInput({ onValue, isSecret, autofocus, ...rest }: TextProps & { isSecret?: boolean }) {
  // Browsers honour the attribute only once for each document.
  const ref = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => (autofocus ? ref.current?.focus() : undefined), [autofocus]);
  const shared = { ref, spellcheck: false, ...rest };
  return isSecret ? (
    <input {...shared} type="password" onInput={(event) => onValue(event.currentTarget.value)} />
  ) : (
    <input {...shared} type="text" onInput={(event) => onValue(event.currentTarget.value)} />
  );
}

interface SelectProps extends Bound {
  choices: readonly Choice[];
  id?: string;
  label?: string;
}

export function Select({ value, onValue, choices, id, label }: SelectProps) {
  // A value that is no longer on offer is still what is set, so it must not look like the first choice.
  const all = choices.some((choice) => choice.id === value) ? choices : [{ id: value, label: value }, ...choices];
  return (
    <select id={id} aria-label={label} value={value} onChange={(event) => onValue(event.currentTarget.value)}>
      {all.map((choice) => (
        <option key={choice.id} value={choice.id}>
          {choice.label}
        </option>
      ))}
    </select>
  );
}

export function SearchBox({ value, onValue, label }: Bound & { label: string }) {
  return (
    <div class="search">
      <Search size={15} aria-hidden />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        spellcheck={false}
        onInput={(event) => onValue(event.currentTarget.value)}
      />
    </div>
  );
}

export function Labelled({ label, hint, children }: { label: string; hint?: string; children: ComponentChildren }) {
  return (
    <div class="labelled">
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

/** One choice out of a few, all in view. */
export function Segments({ value, onValue, choices, label }: Bound & { choices: readonly Choice[]; label: string }) {
  return (
    <div class="segments" role="group" aria-label={label}>
      {choices.map((choice) => (
        <button key={choice.id} type="button" aria-pressed={choice.id === value} onClick={() => onValue(choice.id)}>
          {choice.label}
        </button>
      ))}
    </div>
  );
}
