import { Trash2 } from 'lucide-preact';
import { Button } from '../ui/Button';
import { TextInput } from '../ui/Inputs';
import { type Column, Table } from '../ui/Table';
import { applicable, type Entry, type Signal } from './device';
import { EntryInput } from './EntryInput';

interface Props {
  entries: Entry[];
  signals: Signal[];
  onChange: (signals: Signal[]) => void;
}

export function SignalTable({ entries, signals, onChange }: Props) {
  const edit = (row: number, changes: Partial<Signal>) =>
    onChange(signals.map((each, index) => (index === row ? { ...each, ...changes } : each)));
  const remove = (row: number) => onChange(signals.filter((_, index) => index !== row));
  const applies = (entry: Entry, signal: Signal) => applicable(entries, signal.cells).includes(entry);
  const columnOf = (entry: Entry): Column<Signal> => ({
    title: entry.label,
    help: entry.help,
    cell: (signal, row) =>
      applies(entry, signal) && (
        <EntryInput
          entry={entry}
          label={`${entry.label} of signal ${row + 1}`}
          value={signal.cells[entry.id] ?? ''}
          onValue={(value) => edit(row, { cells: { ...signal.cells, [entry.id]: value } })}
        />
      ),
  });
  const columns: Column<Signal>[] = [
    {
      title: 'Name',
      cell: (signal, row) => (
        <TextInput
          required
          aria-label={`Name of signal ${row + 1}`}
          placeholder="Tank level"
          value={signal.name}
          onValue={(name) => edit(row, { name })}
        />
      ),
    },
    ...entries.filter((entry) => signals.some((signal) => applies(entry, signal))).map(columnOf),
    {
      title: '',
      cell: (_, row) => signals.length > 1 && <Button kind="quiet" icon={Trash2} label="Remove" onClick={() => remove(row)} />,
    },
  ];
  return <Table label="Signals" rows={signals} columns={columns} />;
}
