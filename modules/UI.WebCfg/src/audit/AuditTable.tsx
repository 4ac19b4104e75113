import { formatTime } from '../ui/format';
import { href } from '../ui/router';
import { type Column, Table } from '../ui/Table';

export interface AuditEntry {
  time: string;
  user: string;
  origin: string;
  node: string;
  tag?: string | null;
  name?: string | null;
  old?: string | null;
  new?: string | null;
  reason?: string | null;
  error?: string | null;
  text: string;
}

const NO_VALUE = '<EVAL>';

function shown(value: string) {
  if (value === NO_VALUE) {
    return 'no value';
  }
  return value || 'empty';
}

function Subject({ entry: { tag, name, node } }: { entry: AuditEntry }) {
  return (
    <div class="two-lines">
      {tag ? <a href={href('audit', { tag, by: 'all' })}>{name ?? tag}</a> : <span>{name}</span>}
      <small>{tag ?? node}</small>
    </div>
  );
}

function Change({ entry }: { entry: AuditEntry }) {
  if (typeof entry.old !== 'string' || typeof entry.new !== 'string') {
    return <span class="value-text">{entry.text}</span>;
  }
  const isOfField = !entry.tag && /^set \S+ row /.test(entry.text);
  return (
    <div class="two-lines">
      <span class="value-text" title={entry.text}>
        {shown(entry.old)} → <strong>{shown(entry.new)}</strong>
      </span>
      {isOfField && <small>{entry.text}</small>}
      {entry.error && (
        <small>
          <span class="badge high">Refused</span> {entry.error}
        </small>
      )}
    </div>
  );
}

const COLUMNS: Column<AuditEntry>[] = [
  { title: 'Time', kind: 'tight', cell: (entry) => formatTime(entry.time) },
  {
    title: 'Who',
    kind: 'tight',
    cell: (entry) => (
      <div class="two-lines">
        {entry.user}
        <small class="clipped" title={entry.origin}>
          {entry.origin}
        </small>
      </div>
    ),
  },
  { title: 'What', kind: 'roomy', cell: (entry) => <Subject entry={entry} /> },
  { title: 'Change', kind: 'roomy', cell: (entry) => <Change entry={entry} /> },
  { title: 'Why', kind: 'roomy', cell: (entry) => entry.reason && <span class="value-text">{entry.reason}</span> },
];

export const AuditTable = ({ entries }: { entries: readonly AuditEntry[] }) => (
  <Table label="Audit" rows={entries} columns={COLUMNS} empty={<p class="none">Nothing in this range</p>} />
);
