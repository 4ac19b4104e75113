import { useState } from 'preact/hooks';
import { choicesOf, Segments } from './Inputs';
import { param, setQuery } from './router';
import { readEnd, showEnd } from './times';

export const NOW = 'NOW';

const PRESETS = choicesOf({
  'NOW-1M': '1 min',
  'NOW-15M': '15 min',
  'NOW-1H': '1 h',
  'NOW-8H': '8 h',
  'NOW-1D': 'Day',
  'NOW-7D': 'Week',
  'NOW-30D': 'Month',
  'NOW-365D': 'Year',
});

/** The range in the page's address. */
export const currentRange = (usualStart: string) => ({ from: param('from', usualStart), to: param('to', NOW) });

/** A text of the page's address, which changes only once the typing is finished. */
export function QueryInput({
  name,
  label,
  value,
  read = String,
}: {
  name: string;
  label: string;
  value: string;
  read?: (typed: string) => string;
}) {
  const [typed, setTyped] = useState<string>();
  function commit() {
    if (typed !== undefined) {
      setTyped(undefined);
      setQuery({ [name]: read(typed) }, true);
    }
  }
  return (
    <input
      type="text"
      class={`query-${name}`}
      aria-label={label}
      title={label}
      placeholder={label}
      spellcheck={false}
      value={typed ?? value}
      onInput={(event) => setTyped(event.currentTarget.value)}
      onChange={commit}
    />
  );
}

export function RangePicker({ from, to }: { from: string; to: string }) {
  return (
    <>
      <Segments
        label="Range"
        choices={PRESETS}
        value={to === NOW ? from : ''}
        onValue={(start) => setQuery({ from: start, to: undefined }, true)}
      />
      <div class="row close" title="A time such as 2026-03-01 14:30, or a relative one such as NOW-2H or DAY-1D+6H">
        <QueryInput name="from" label="From" value={showEnd(from)} read={readEnd} />
        <span class="muted">to</span>
        <QueryInput name="to" label="To" value={showEnd(to)} read={readEnd} />
      </div>
    </>
  );
}
