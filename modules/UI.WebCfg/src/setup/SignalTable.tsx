import { Plus, Trash2 } from 'lucide-preact';
import { Button } from '../ui/Button';
import { choicesOf, Select, TextInput } from '../ui/Inputs';
import { type Column, Table } from '../ui/Table';
import { isBit, mayBeWritten, type Signal } from './device';

const SPACES = choicesOf({ R: 'Holding register', RI: 'Input register', C: 'Coil', CI: 'Discrete input' });
const FORMATS = choicesOf({
  '': 'Unsigned, 16 bits',
  _i2: 'Signed, 16 bits',
  _u4: 'Unsigned, 32 bits',
  _i4: 'Signed, 32 bits',
  _f: 'Float, 32 bits',
});

export const FIRST_SIGNAL: Signal = { name: '', space: 'R', address: '0', format: '', isWritable: false };

function following(last = FIRST_SIGNAL): Signal {
  const width = !isBit(last) && /[4f]$/.test(last.format) ? 2 : 1;
  return { ...last, name: '', isWritable: false, address: String((Number(last.address) || 0) + width) };
}

export function SignalTable({ signals, onChange }: { signals: Signal[]; onChange: (signals: Signal[]) => void }) {
  const edit = (row: number, changes: Partial<Signal>) =>
    onChange(signals.map((each, index) => (index === row ? { ...each, ...changes } : each)));
  const column = (
    title: string,
    cell: (signal: Signal, row: number, label: string) => ReturnType<Column<Signal>['cell']>,
  ): Column<Signal> => ({ title, cell: (signal, row) => cell(signal, row, `${title} of signal ${row + 1}`) });
  const columns = [
    column('Name', (signal, row, label) => (
      <TextInput
        required
        aria-label={label}
        placeholder="Tank level"
        value={signal.name}
        onValue={(name) => edit(row, { name })}
      />
    )),
    column('Kind', (signal, row, label) => (
      <Select label={label} choices={SPACES} value={signal.space} onValue={(space) => edit(row, { space })} />
    )),
    column('Address', (signal, row, label) => (
      <TextInput
        required
        class="short"
        aria-label={label}
        pattern="\d+|0x[0-9a-fA-F]+"
        title="A number from 0 to 65535"
        value={signal.address}
        onValue={(address) => edit(row, { address })}
      />
    )),
    column(
      'Format',
      (signal, row, label) =>
        !isBit(signal) && (
          <Select label={label} choices={FORMATS} value={signal.format} onValue={(format) => edit(row, { format })} />
        ),
    ),
    column(
      'Writable',
      (signal, row, label) =>
        mayBeWritten(signal) && (
          <input
            type="checkbox"
            aria-label={label}
            checked={signal.isWritable}
            onChange={() => edit(row, { isWritable: !signal.isWritable })}
          />
        ),
    ),
    column(
      '',
      (_, row) =>
        signals.length > 1 && (
          <Button
            kind="quiet"
            icon={Trash2}
            label="Remove"
            onClick={() => onChange(signals.filter((_each, index) => index !== row))}
          />
        ),
    ),
  ];
  return (
    <>
      <Table label="Signals" rows={signals} columns={columns} />
      <div class="row padded">
        <Button icon={Plus} onClick={() => onChange([...signals, following(signals.at(-1))])}>
          Add a signal
        </Button>
        <small>
          Addresses count from 0: what a manual calls 40001 is holding register 0. Values of 32 bits have their low word first.
        </small>
      </div>
    </>
  );
}
